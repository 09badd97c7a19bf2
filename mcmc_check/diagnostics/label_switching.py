"""Noticing a mixture's labels switching when nobody has said that there is a mixture."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from mcmc_check.diagnostics.convergence import convergence_findings
from mcmc_check.diagnostics.summary import summary_table
from mcmc_check.draws.form import Draws
from mcmc_check.draws.scalars import Scalars
from mcmc_check.draws.symmetry import Symmetry
from mcmc_check.results import Finding, Verdict, listing, worst_verdict

_MOST_COMPONENTS = 20
_MOST_VALUES = 5_000_000
_SHARPER = 0.6  # sorting K independent normals leaves about 1.3 / √K of their sd, or more


def with_label_switching(run: Draws, findings: list[Finding]) -> list[Finding]:
    """If sorting some components explains a disagreement, it is no longer a clear failure."""
    suspects = defaultdict(list)
    for name, values in run.variables.items():
        if (
            values.ndim > 2
            and 2 <= values.shape[2] <= _MOST_COMPONENTS
            and values.size <= _MOST_VALUES
        ):
            with np.errstate(all="ignore"):
                if (
                    np.sort(values, axis=2).std((0, 1)).mean(0)
                    < _SHARPER / values.shape[2] ** 0.5 * values.std((0, 1)).mean(0)
                ).any():
                    suspects[values.shape[2]].append(name)
    if not suspects:
        return findings
    size, names = max(suspects.items(), key=lambda item: len(item[1]))
    alike = [n for n, v in run.variables.items() if v.shape[2:3] == (size,) and v.dtype.kind == "f"]
    explained = False
    if (
        worst_verdict(findings) != Verdict.PASS
        and sum(v.size for v in run.variables.values()) <= _MOST_VALUES
    ):
        symmetry = Symmetry(dict.fromkeys([*names, *alike], 0))
        scalars = Scalars(replace(run, variables=symmetry.canonical(run.variables)[0]))
        explained = (
            worst_verdict(convergence_findings(scalars, summary_table(scalars))) == Verdict.PASS
        )
    likely = Finding(
        "likely_label_switching",
        Verdict.INCONCLUSIVE if explained else Verdict.PASS,
        f"Label switching is likely in {listing(names)}: sorted, the components are far sharper"
        + (", and the chains agree." if explained else ", so their plain means mislead."),
        f"If this is a mixture, name {listing(alike or names, 8)} as `exchangeable`.",
        tuple(names),
    )
    return [likely, *(f for f in findings if not explained or f.verdict == Verdict.PASS)]
