"""Chains run from one seed. They agree perfectly, and count as one."""

import numpy as np

from mcmc_check.core import Code, Finding, Verdict
from mcmc_check.draws import Draws

_MIN_CHANGES = 30  # a chain that seldom moves can match another by chance


def without_duplicates(draws: Draws, whose: str, verdict: Verdict) -> tuple[Draws, list[Finding]]:
    """Chains count as copies if their second halves match: one stream can pull chains together."""
    half = draws.n_draws // 2
    late = [values[:, half:] for values in draws.variables.values()]
    first_ending_so: dict[bytes, int] = {}
    copies = {}
    for chain in range(draws.n_chains):
        other = first_ending_so.setdefault(b"".join(v[chain, -40:].tobytes() for v in late), chain)
        if other != chain and all(np.array_equal(v[chain], v[other]) for v in late):
            changes = sum(np.count_nonzero(v[chain, 1:] != v[chain, :-1]) for v in late)
            if changes >= _MIN_CHANGES:
                copies[chain] = other
    if not copies:
        return draws, []
    pairs = ", ".join(f"chain {copy} repeats chain {of}" for copy, of in list(copies.items())[:4])
    finding = Finding(
        Code.DUPLICATE_CHAINS,
        verdict,
        f"Chains are duplicated in {whose}: {pairs}. Copies add no information.",
        "Give each chain its own seed.",
    )
    return draws.cut(chains=[c for c in range(draws.n_chains) if c not in copies]), [finding]
