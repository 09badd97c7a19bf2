"""The assertions, and the message of one that fails."""

import os
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from mcmc_check import runner
from mcmc_check.adapters.binding import Adapter
from mcmc_check.adapters.steps import SamplerLike
from mcmc_check.checks.agreement.comparison import Comparison
from mcmc_check.checks.baselines.baseline import Baseline
from mcmc_check.checks.baselines.stored import is_baseline
from mcmc_check.checks.compare import compare
from mcmc_check.checks.density.result import DensityTest
from mcmc_check.checks.diagnostics.diagnose import Diagnosis, diagnose
from mcmc_check.checks.kernels.own_targets import Targets
from mcmc_check.checks.kernels.validate_kernel import KernelValidation, validate_kernel
from mcmc_check.checks.validation.validate import Validation, validate
from mcmc_check.core import Data, Result, Verdict, arguments
from mcmc_check.core.calls import Call
from mcmc_check.core.sampler_contract import Kernel
from mcmc_check.draws import Draws
from mcmc_check.draws.exact import as_reference
from mcmc_check.models import ModelLike, is_model, resolve_model
from mcmc_check.report.terminal import render_for_log
from mcmc_check.testing.source import Source

R = TypeVar("R", bound=Result)
Agreement = Comparison | DensityTest


class CheckFailed(AssertionError):
    """Raised when a check does not pass. Its `result` is the full result."""

    result: Result


def assert_agrees(
    draws: object,
    reference: object,
    *,
    alpha: float | None = None,
    seed: int | None = None,
    allow_inconclusive: bool = False,
    **keywords: Any,
) -> Agreement:
    """Assert that draws agree with a reference.

    Args:
        draws: Draws, or a function of any of `draws`, `seed` and `rng` that makes them. A function
            is called for more draws while the verdict is inconclusive, and all those comparisons
            share `alpha`.
        reference: Anything that `compare` takes, or a `Baseline`, or the path of one.
        alpha, seed: By default, those that the pytest plugin gives this test.
        allow_inconclusive: If true, only the verdict fail raises an error.
        keywords: For `compare`, or for `Baseline.check`.

    >>> mc.testing.assert_agrees({"x": rng.normal(size=(4, 2000))}, {"x": stats.norm()}).verdict
    'pass'
    """
    __tracebackhide__ = True
    with runner.noting_errors():
        result = agreement(Source(draws, runner.seed(seed)), reference, alpha, keywords)
    require_pass(result, allow_inconclusive)
    return result


def assert_converged(
    draws: object,
    *,
    var_names: Iterable[str] | None = None,
    seed: int | None = None,
    allow_inconclusive: bool = False,
    **keywords: Any,
) -> Diagnosis:
    """Assert that `diagnose` finds no sign of non-convergence.

    Args:
        draws, seed, allow_inconclusive: As in `assert_agrees`.
        var_names, keywords: For `diagnose`.

    >>> mc.testing.assert_converged(lambda rng: {"x": rng.normal(size=(4, 1000))}).lag
    1
    """
    __tracebackhide__ = True
    call = Call.of("mc.testing.assert_converged", assert_converged, locals())
    with runner.noting_errors():
        source, names = Source(draws, runner.seed(seed)), call["var_names"]
        seeded = source.can_grow
        result = source.settled(lambda run, _: diagnose(run, var_names=names, **keywords))
    if seeded:
        result.settings["seed"] = source.seed
        result.reproduce = call.having(seed=source.seed).line(draws="make_draws")
    require_pass(result, allow_inconclusive)
    return result


def assert_valid(
    step: SamplerLike,
    model: ModelLike,
    *,
    alpha: float | None = None,
    seed: int | None = None,
    allow_inconclusive: bool = False,
    **keywords: Any,
) -> Validation:
    """Assert that a sampler passes `validate`.

    Args:
        step, model, keywords: For `validate`.
        alpha, seed, allow_inconclusive: As in `assert_agrees`.

    >>> from reference_models import Coin
    >>> mc.testing.assert_valid(mc.samplers.collapsed(Coin()), Coin()).verdict
    'pass'
    """
    __tracebackhide__ = True
    return _passed(partial(validate, step, model, **keywords), alpha, seed, allow_inconclusive)


def assert_valid_kernel(
    kernel: Kernel | Adapter,
    targets: Targets | None = None,
    *,
    alpha: float | None = None,
    seed: int | None = None,
    allow_inconclusive: bool = False,
    **keywords: Any,
) -> KernelValidation:
    """Assert that a kernel passes `validate_kernel`.

    Args:
        kernel, targets, keywords: For `validate_kernel`.
        alpha, seed, allow_inconclusive: As in `assert_agrees`.

    >>> exact = lambda x, target, rng: target.draw(rng, 1)[0]
    >>> mc.testing.assert_valid_kernel(exact, ["funnel"], effort="quick").verdict
    'pass'
    """
    __tracebackhide__ = True
    check = partial(validate_kernel, kernel, targets, **keywords)
    return _passed(check, alpha, seed, allow_inconclusive)


def _passed(
    check: Callable[..., R], alpha: float | None, seed: int | None, allow_inconclusive: bool
) -> R:
    __tracebackhide__ = True
    with runner.noting_errors():
        result = check(alpha=runner.alpha(alpha), seed=runner.seed(seed))
    require_pass(result, allow_inconclusive)
    return result


def agreement(
    source: Source, reference: object, alpha: float | None, keywords: dict[str, Any]
) -> Agreement:
    if isinstance(reference, str | os.PathLike) and is_baseline(Path(reference)):
        reference = Baseline.load(reference)
    truth = reference if isinstance(reference, Baseline) else _prepared(reference)
    level, seeded = runner.alpha(alpha), source.can_grow
    arguments.check_levels(level, keywords.get("tolerance", arguments.TOLERANCE))

    seeding: Data = {"seed": source.seed} if is_model(truth) else {}

    def judge(run: Draws, share: float) -> Agreement:
        if isinstance(truth, Baseline):
            return truth.check(run, alpha=level * share, **keywords)
        return compare(run, truth, alpha=level * share, **seeding, **keywords)

    result = source.settled(judge)
    chosen = {"alpha": level} | ({"seed": source.seed} if seeded or seeding else {})
    result.settings |= chosen
    call = Call("mc.testing.assert_agrees", {"draws": source, "reference": truth}, keywords, {})
    result.reproduce = call.having(**chosen).line(draws="make_draws" if seeded else "draws")
    return result


def _prepared(reference: object) -> object:
    return resolve_model(reference).original if is_model(reference) else as_reference(reference)


def require_pass(result: Result, allow_inconclusive: bool, hint: str = "") -> None:
    __tracebackhide__ = True
    runner.record(result)
    if result.verdict == Verdict.PASS or (allow_inconclusive and result.verdict != Verdict.FAIL):
        return
    failure = CheckFailed(render_for_log(result, hint))
    failure.result = result
    raise failure
