"""The full job for someone who has only draws: compare them, and diagnose both sides."""

from dataclasses import replace
from typing import Any

from mcmc_check.checks.agreement.align import align
from mcmc_check.checks.compare import compare
from mcmc_check.checks.diagnostics.diagnose import diagnose
from mcmc_check.draws import Draws
from mcmc_check.draws.roles import restored


def compare_and_diagnose(run: Draws, reference: Any, **keywords: Any) -> Any:
    """The verdict is the comparison's. The diagnoses show why, and advise on burn-in and lag."""
    result = compare(run, reference, **keywords)
    if not isinstance(reference, Draws):
        tested = result.problem.run if result.problem else run
        return replace(result, diagnosis=diagnose(replace(tested, findings=())))
    names = [
        *(keywords["var_names"] or []),
        *keywords["rename"],
        *run.variables,
        *reference.variables,
    ]
    run, reference = restored(run, names), restored(reference, names)
    aligned = align(run, reference, *(keywords[k] for k in ("var_names", "exchangeable", "rename")))
    ours, theirs = (diagnose(replace(side, findings=())) for side in aligned[:2])
    return replace(result, diagnosis=ours, reference_diagnosis=theirs)
