"""Noticing a mixture's labels switching when nobody has said that there is a mixture."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from mcmc_check.checks.diagnostics.convergence import convergence_findings
from mcmc_check.checks.diagnostics.summary import summary_table
from mcmc_check.core import Array, Code, Finding, InputError, Verdict, listing, worst_verdict
from mcmc_check.draws import Draws, Scalars
from mcmc_check.draws.labels import with_symmetry
from mcmc_check.draws.symmetry import could_be_labels

_APART = (Code.CHAINS_DISAGREE, Code.STUCK)
_TRIES = 3
_MOST_COMPONENTS = 20
_MOST_VALUES = 5_000_000
_SHARPER = 0.6  # sorting K independent normals leaves about 1.3 / √K of their sd, or more


def with_label_switching(run: Draws, findings: list[Finding]) -> list[Finding]:
    """If naming some variables as exchangeable mends a disagreement, it is no clear failure."""
    suspects, has_doubts = _sharper_when_sorted(run), worst_verdict(findings) != Verdict.PASS
    names = None
    if has_doubts and sum(values.size for values in run.variables.values()) <= _MOST_VALUES:
        disputed = [
            name.partition("[")[0] for f in findings if f.code in _APART for name in f.variables
        ]
        names = _mended_by(run, suspects, list(dict.fromkeys(disputed)))
    if names:
        message = (
            f"Label switching is likely in {listing(names)}: the chains agree once the components "
            "are sorted."
        )
        likely = Finding.doubt(Code.LIKELY_LABEL_SWITCHING, message, _advice(names), names)
        return [likely, *(f for f in findings if f.code not in _APART and f.code != Code.LOW_ESS)]
    if not suspects or run.symmetry:
        return findings
    message = (
        f"Label switching is likely in {listing(suspects)}: the components are far more distinct "
        "once sorted, so their unsorted means are misleading."
    )
    advice = _advice(_of_that_size(run, suspects))
    return [Finding.note(Code.LIKELY_LABEL_SWITCHING, message, advice, suspects), *findings]


def _sharper_when_sorted(run: Draws) -> list[str]:
    suspects = defaultdict(list)
    for name, values in run.variables.items():
        is_small = values.ndim > 2 and 2 <= values.shape[2] <= _MOST_COMPONENTS
        if is_small and 0 < values.size <= _MOST_VALUES and not could_be_labels(values):
            with np.errstate(all="ignore"):
                limit = _SHARPER / values.shape[2] ** 0.5 * values.std((0, 1)).mean(0)
                if (_sorted_components(values).std((0, 1)).mean(0) < limit).any():
                    suspects[values.shape[2]].append(name)
    return max(suspects.values(), key=len, default=[])


def _sorted_components(values: Array) -> Array:
    if values.shape[2] > 2:
        return np.sort(values, axis=2)
    first, second = values[:, :, 0], values[:, :, 1]  # a sort of each pair would take far longer
    return np.stack([np.minimum(first, second), np.maximum(first, second)], axis=2)


def _mended_by(run: Draws, suspects: list[str], disputed: list[str]) -> list[str] | None:
    """The names to give as `exchangeable`, tried as the user would give them."""
    if not suspects:  # then only labels can have been swapped
        disputed = [n for n in disputed if run.variables.get(n, np.zeros(1)).ndim > 2]
        disputed = [name for name in disputed if could_be_labels(run.variables[name])]
    given = [*run.symmetry.axes, *run.symmetry.labels] if run.symmetry else []
    names = [name for name in run.variables if name in (*given, *suspects, *disputed)]
    for _ in range(_TRIES if names else 0):
        try:
            tried = with_symmetry(run, names)
        except InputError:
            return None
        assert tried.symmetry is not None
        scalars = Scalars(replace(run, variables=tried.symmetry.canonical(tried.variables)[0]))
        left = [
            f for f in convergence_findings(scalars, summary_table(scalars)) if f.code in _APART
        ]
        if not left:
            return names
        more = {name.partition("[")[0] for finding in left for name in finding.variables}
        if not suspects or more <= set(names):
            return None
        names = [name for name in run.variables if name in (*names, *more)]
    return None


def _of_that_size(run: Draws, suspects: list[str]) -> list[str]:
    size = run.variables[suspects[0]].shape[2:3]
    return [n for n, v in run.variables.items() if v.shape[2:3] == size and not could_be_labels(v)]


def _advice(names: list[str]) -> str:
    return f"If this is a mixture, name {listing(names, len(names))} as `exchangeable`."
