"""Is an MCMC sampler right, where is it wrong, and how should it be run?"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mcmc_check.errors import InputError, StepError

if TYPE_CHECKING:
    from mcmc_check import samplers, testing
    from mcmc_check.agreement.normaliser import compare_evidence
    from mcmc_check.baselines.baseline import Baseline
    from mcmc_check.checking.check import check
    from mcmc_check.checking.compare import compare
    from mcmc_check.diagnostics.diagnose import diagnose
    from mcmc_check.draws.exact import Exact
    from mcmc_check.draws.load import load
    from mcmc_check.models.model import Model
    from mcmc_check.reference.posterior import reference_posterior
    from mcmc_check.results import Finding, Result, Verdict
    from mcmc_check.running.sample import sample
    from mcmc_check.validation.calibrate import calibrate
    from mcmc_check.validation.validate import validate

__version__ = "0.1.0"

__all__ = [
    "Baseline",
    "Exact",
    "Finding",
    "InputError",
    "Model",
    "Result",
    "StepError",
    "Verdict",
    "calibrate",
    "check",
    "compare",
    "compare_evidence",
    "diagnose",
    "load",
    "reference_posterior",
    "sample",
    "samplers",
    "testing",
    "validate",
]

# Each name is imported on first use, so that `import mcmc_check` is instant.
_HOMES = {
    "Baseline": "baselines.baseline",
    "Exact": "draws.exact",
    "Finding": "results",
    "Model": "models.model",
    "Result": "results",
    "Verdict": "results",
    "calibrate": "validation.calibrate",
    "check": "checking.check",
    "compare": "checking.compare",
    "compare_evidence": "agreement.normaliser",
    "diagnose": "diagnostics.diagnose",
    "load": "draws.load",
    "reference_posterior": "reference.posterior",
    "sample": "running.sample",
    "validate": "validation.validate",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    if name in __all__:
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
