"""Exact posteriors over small discrete spaces."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.special import logsumexp

from reference_models.shared.arrays import Array
from reference_models.shared.errors import InputError

MAX_STATES = 2**16


@dataclass(frozen=True)
class Enumeration:
    """Every state of a posterior, with its probability. `mcmc_check.compare` accepts it."""

    states: dict[str, Array]  # each (state, ...)
    probabilities: Array
    log_evidence: float
    symmetry: dict[str, object] | None = None

    @classmethod
    def from_log_joint(
        cls, states: dict[str, Array], log_joint: Array, symmetry: dict[str, object] | None = None
    ) -> "Enumeration":
        log_evidence = float(logsumexp(log_joint))
        return cls(states, np.exp(log_joint - log_evidence), log_evidence, symmetry)

    def expectation(self, values: Array) -> Array:
        """Posterior mean of `values`, which has one entry for each state."""
        return np.tensordot(self.probabilities, values, axes=1)


def few_labellings(n_groups: int, n_items: int) -> bool:
    return bool(n_items * np.log2(n_groups) <= np.log2(MAX_STATES))


def all_labellings(n_groups: int, known: Array) -> Array:
    """Every way to fill in the entries of `known` that are -1, shaped `(state, item)`."""
    unknown = int((known < 0).sum())
    if not few_labellings(n_groups, unknown):
        raise InputError(
            f"{n_groups}^{unknown} labellings are too many to enumerate (limit {MAX_STATES:,})."
        )
    return np.array(list(product(*(range(n_groups) if k < 0 else (k,) for k in known))))


MAX_PARTITIONED = 9  # items: they have 21,147 partitions, and ten have 115,975


def all_partitions(n_items: int) -> Array:
    """Every partition once, with clusters numbered by first use, shaped `(state, item)`."""
    if n_items > MAX_PARTITIONED:
        raise InputError(f"The partitions of {n_items} items are too many to enumerate.")
    partitions: list[tuple[int, ...]] = [(0,)]
    for _ in range(n_items - 1):
        partitions = [(*p, label) for p in partitions for label in range(max(p) + 2)]
    return np.array(partitions)
