"""Is an MCMC sampler right, where is it wrong, and how should it be run?"""

from typing import TYPE_CHECKING

from mcmc_check import old_paths
from mcmc_check.core import Code, Finding, InputError, Result, StepError, Verdict
from mcmc_check.core.version import __version__
from mcmc_check.report.forms import render
from reference_models.shared.imports import keep_importable, on_first_use

__all__ = [
    "Baseline", "Code", "Exact", "Finding", "InputError", "Model", "Result", "StepError", "Verdict",
    "__version__", "adapters", "batched", "calibrate", "check", "compare", "compare_evidence",
    "diagnose", "load", "reference_posterior", "sample", "samplers", "targets", "testing", "tuned",
    "validate", "validate_kernel",
]  # fmt: skip

if TYPE_CHECKING:
    from mcmc_check import adapters, samplers, testing
    from mcmc_check.adapters.batching import batched
    from mcmc_check.adapters.tuning import tuned
    from mcmc_check.checks.agreement.marginal_likelihood import compare_evidence
    from mcmc_check.checks.baselines.baseline import Baseline
    from mcmc_check.checks.calibration.calibrate import calibrate
    from mcmc_check.checks.compare import compare
    from mcmc_check.checks.diagnostics.diagnose import diagnose
    from mcmc_check.checks.kernels.targets import targets
    from mcmc_check.checks.kernels.validate_kernel import validate_kernel
    from mcmc_check.checks.validation.validate import validate
    from mcmc_check.checks.whole.check import check
    from mcmc_check.draws.exact import Exact
    from mcmc_check.draws.load import load
    from mcmc_check.models.model import Model
    from mcmc_check.reference.posterior import reference_posterior
    from mcmc_check.running.sample import sample
else:  # so that `import mcmc_check` is instant
    __getattr__ = on_first_use(
        __name__,
        Baseline="checks.baselines.baseline",
        Exact="draws.exact",
        Model="models.model",
        batched="adapters.batching",
        calibrate="checks.calibration.calibrate",
        check="checks.whole.check",
        compare="checks.compare",
        compare_evidence="checks.agreement.marginal_likelihood",
        diagnose="checks.diagnostics.diagnose",
        load="draws.load",
        reference_posterior="reference.posterior",
        sample="running.sample",
        targets="checks.kernels.targets",
        tuned="adapters.tuning",
        validate="checks.validation.validate",
        validate_kernel="checks.kernels.validate_kernel",
    )

Result.render = render
keep_importable(__name__, old_paths.MODULES, old_paths.NAMES)


def __dir__() -> list[str]:
    return __all__
