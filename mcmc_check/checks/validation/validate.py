"""`validate`: test a sampler on its model's own simulations, and say where it is wrong."""

from collections.abc import Mapping
from concurrent.futures import Executor
from copy import copy
from dataclasses import dataclass, replace
from typing import ClassVar

from mcmc_check.adapters.processes.steps import ProcessStep
from mcmc_check.adapters.spelling import call_line
from mcmc_check.adapters.steps import SamplerLike, is_adapted, name_of
from mcmc_check.adapters.whole_runs import Script, WholeRun
from mcmc_check.checks.cases.case import Case
from mcmc_check.checks.cases.wording import rerun_lines
from mcmc_check.checks.validation.conditionals import LogConditional
from mcmc_check.checks.validation.context import Context
from mcmc_check.checks.validation.invariance import Invariance
from mcmc_check.checks.validation.quantities import UserStatistics
from mcmc_check.checks.validation.record import Record, Settings
from mcmc_check.checks.validation.suite import run_suite
from mcmc_check.core import Code, Finding, InputError, PathLike, StepError, arguments
from mcmc_check.core.arguments import Effort
from mcmc_check.core.calls import Call
from mcmc_check.core.results import Result, Verdict
from mcmc_check.models import ModelLike, resolve_model
from mcmc_check.running.checkpoint import Checkpoint
from mcmc_check.running.pool import Pool

REPLICATES = 20_000
_LONGER_RUN = 100  # sweeps
MODEL_DISAGREES = "The parts of the model disagree, so the sampler cannot be judged."
_DIFFERENCES = (Code.NOT_INVARIANT, Code.WRONG_UPDATE)


@dataclass(kw_only=True, repr=False, eq=False)
class Validation(Result):
    kind: ClassVar[str] = "validate"
    headlines: ClassVar[dict[Verdict, str]] = {
        Verdict.PASS: "The sampler passed the tests on data simulated from its model.",
        Verdict.FAIL: "The sampler does not draw from the model's posterior.",
        Verdict.INCONCLUSIVE: "The tests neither found an error in the sampler nor ruled one out.",
    }

    checks: Record
    has_density: bool = True

    @property
    def headline(self) -> str:
        if self.checks.disagreement and self.verdict != Verdict.FAIL:
            return MODEL_DISAGREES
        if not self.has_density and any(f.code in _DIFFERENCES for f in self.findings[:1]):
            return "The step and the model's simulator disagree."
        return super().headline

    @property
    def case(self) -> Case | None:
        """One state and data set, with what was drawn there and what should have been."""
        return self.checks.case

    @property
    def culprits(self) -> list[str]:
        """The named updates that were found wrong."""
        return self.checks.culprits

    @property
    def resolution(self) -> float:
        return self.checks.resolution

    @property
    def fault(self) -> StepError | None:
        """If the step returned NaN or an impossible state, what it was called with."""
        return self.checks.fault

    def details(self) -> dict[str, object]:
        checks = self.checks
        return {
            "culprits": self.culprits,
            "resolution": self.resolution,
            "invariance": checks.invariance and _summary(checks.invariance),
            "updates": {name: _summary(test) for name, test in checks.updates.items()},
            "jumps": checks.jumps and _summary(checks.jumps),
            "conditionals": checks.conditionals,
            "geweke": checks.geweke
            and {"failed": checks.geweke.failed, "chains": checks.geweke.chains},
            "exact": checks.exact,
            "reach": checks.reach and {"stuck": checks.reach.stuck, "frozen": checks.reach.frozen},
            "disagreement": checks.disagreement,
            "case": checks.case,
            "smallest": checks.smallest and repr(checks.smallest),
        }


def _summary(test: Invariance) -> dict[str, object]:
    return {key: getattr(test, key) for key in ("failed", "replicates", "sweeps", "table")}


def validate(
    step: SamplerLike,
    model: ModelLike,
    *,
    alpha: float = arguments.ALPHA,
    tolerance: float = arguments.TOLERANCE,
    replicates: int = REPLICATES,
    effort: Effort | None = None,
    sweeps: int | None = None,
    statistics: UserStatistics | None = None,
    conditionals: Mapping[str, LogConditional] | None = None,
    seed: int | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    checkpoint: PathLike | None = None,
) -> Validation:
    """Test a sampler on data simulated from its model, and find which update is wrong.

    No reference run is needed. A correct sampler fails with probability at most `alpha`.

    Args:
        step: As in `check`. A whole run must take `init`.
        model: A model that can simulate.
        alpha, tolerance, effort, seed, workers, executor, checkpoint: As in `check`.
        replicates: The number of simulated data sets. If a statistic looks suspicious, up to five
            times as many are used.
        sweeps: The number of sweeps in each replicate. By default it is 3, and more if the step
            mixes slowly.
        statistics: A dict of extra test statistics, each a function of `(state, data)`.
        conditionals: A dict from an update's or a variable's name to its log conditional density, a
            function of `(state, data)`. Each is checked against the model's joint density.

    >>> too_wide = lambda state, data, rng: {"x": rng.normal(0, 2)}
    >>> mc.validate(too_wide, mc.Model(lambda rng: ({"x": rng.normal()}, {}))).verdict
    'fail'
    """
    call = Call.of("mc.validate", validate, locals())
    arguments.check_levels(alpha, tolerance)
    if isinstance(step, WholeRun) and "init" not in step.parameters:
        raise InputError(
            f"`{step.name}` takes no `init`, so it cannot be run one step at a time. Use `check` "
            "or `calibrate`."
        )
    kept = Checkpoint(checkpoint, call)
    settings = Settings(
        alpha,
        tolerance,
        arguments.count("replicates", replicates),
        kept.seed,
        effort=arguments.effort(effort),
        sweeps=None if sweeps is None else arguments.count("sweeps", sweeps),
        statistics=named_functions("statistics", statistics),
        conditionals=named_functions("conditionals", conditionals),
    )
    with Pool(workers, executor, kept) as pool:
        context = Context(step, resolve_model(model), pool, settings)
        result = run_validation(context, call.having(seed=kept.seed))
    result.findings += context.step.notes if isinstance(context.step, Script | ProcessStep) else []
    return replace(result, findings=result.findings + context.model.members.notes())


def run_validation(context: Context, call: Call) -> Validation:
    """`call` is the one that asked for it, which may be `check`."""
    record, step, model = run_suite(context), context.step, context.model
    if isinstance(step, Script) and record.failed and not record.fault:
        record = _with_longer_runs(context, step, record)
    can_rerun = record.case and not is_adapted(step)
    return Validation(
        findings=record.findings,
        checks=record,
        has_density=model.has_density,
        rerun=rerun_lines(record.case, step, call.positional["model"])
        if record.case and can_rerun
        else "",
        remarks=context.pool.remarks,
        settings=call.settings | {"model": repr(model.original)},
        subject=name_of(step),
        reproduce=call_line(call),
    )


def _with_longer_runs(context: Context, script: Script, first: Record) -> Record:
    """A script may set some of its state itself, such as a latent variable or a proposal's width.

    Its first sweeps are then no exact step. That wears off, and a real error does not.
    """
    longer = copy(context)
    longer.step, needed = script.lengthened(_LONGER_RUN), first.invariance or context.settings
    replicates = min(max(4 * needed.replicates, 3000), context.settings.replicates)
    longer.settings = replace(context.settings, replicates=replicates, sweeps=1)
    if (second := run_suite(longer)).failed:
        return second
    message = (
        f"The first sweeps from `init` do not preserve the posterior, but runs of {_LONGER_RUN} "
        f"sweeps do. So `init` may not set all of the state of `{script.name}`."
    )
    return second + Record([Finding.note(Code.PARTIAL_INIT, message)])


def named_functions(name: str, functions: UserStatistics | None) -> UserStatistics:
    if functions is None:
        return {}
    if not isinstance(functions, Mapping) or not all(map(callable, functions.values())):
        raise InputError(f"{name} must be a dict of functions of (state, data), by name.")
    return dict(functions)
