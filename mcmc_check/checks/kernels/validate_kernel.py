"""`validate_kernel`: test a kernel for any density, with no model to write."""

from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
import pandas as pd
from numpy.random import Generator

from mcmc_check.adapters.batching import BatchedFunction
from mcmc_check.adapters.binding import Adapter
from mcmc_check.adapters.spelling import spelled
from mcmc_check.adapters.steps import name_of
from mcmc_check.checks.kernels import findings as say
from mcmc_check.checks.kernels.one_target import Outcome, Plan, run_on_target
from mcmc_check.checks.kernels.own_targets import Targets, chosen_targets
from mcmc_check.checks.kernels.targets import BuiltInTarget
from mcmc_check.core import Array, Code, StepError, arguments, listing, progress
from mcmc_check.core.arguments import Effort
from mcmc_check.core.calls import Call
from mcmc_check.core.results import Finding, Result, Verdict
from mcmc_check.core.sampler_contract import Kernel, Target
from mcmc_check.running.pool import Pool

_CALLS = {"quick": 30_000, None: 60_000, "thorough": 60_000}  # see `Plan`
_BRIEF = 2000  # on the rest of the suite, once it has failed
_FOR_THE_SLOW = 8  # times as many, if too few targets are resolved
_THOROUGH, _THOROUGH_IF_BATCHED = 2_000_000, 20_000_000
_FIRST_SHARE = 0.7  # of alpha; the rest is for a second, longer test of some targets


@dataclass(kw_only=True, repr=False, eq=False)
class KernelValidation(Result):
    kind: ClassVar[str] = "kernel"
    headlines: ClassVar[dict[Verdict, str]] = {
        Verdict.PASS: "The kernel passed the tests on its targets.",
        Verdict.FAIL: "The kernel does not draw from its target.",
        Verdict.INCONCLUSIVE: "The tests neither found an error in the kernel nor ruled one out.",
    }
    detail_names = "resolution table"

    table: pd.DataFrame  # a row for each target
    resolution: float  # the worst among the targets that were resolved
    outcomes: dict[str, Outcome]


def validate_kernel(
    kernel: Kernel | BatchedFunction | Adapter,
    targets: Targets | None = None,
    *,
    alpha: float = arguments.ALPHA,
    tolerance: float = arguments.TOLERANCE,
    effort: Effort | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
) -> KernelValidation:
    """Test a general-purpose kernel on targets that can be sampled exactly.

    A correct kernel fails with probability at most `alpha`.

    Args:
        kernel: `kernel(x, target, rng) -> x`, one sweep from the vector `x`; or an adapter. A
            target has `dim`, `log_density(x)`, `gradient(x)` and `draw(rng, size)`.
        targets: Names from `mc.targets`, or your own, in a list or a dict. By default, all ten.
        replicates: The number of replicates for each target. By default, `effort` sets it.
        alpha, tolerance, effort, seed, workers, executor: As in `check`.

    >>> def walk(x, target, rng):
    ...     y = x + rng.normal(size=target.dim)
    ...     return y if target.log_density(y) > target.log_density(x) - 1 else x
    >>> mc.validate_kernel(walk, ["normal", "banana"]).verdict
    'fail'
    """
    call = Call.of("mc.validate_kernel", validate_kernel, locals())
    arguments.check_levels(alpha, tolerance)
    suite, effort = chosen_targets(targets), arguments.effort(effort)
    call = call.having(seed=arguments.chosen_seed(seed))
    count = None if replicates is None else arguments.count("replicates", replicates)
    level = alpha / len(suite)
    is_built_in = all(isinstance(target, BuiltInTarget) for target in suite.values())
    plan = Plan(
        level * _FIRST_SHARE, tolerance, call["seed"], _CALLS[effort], effort == "quick", count
    )
    with Pool(workers, executor) as pool:
        pool.expect(slow_to_copy=False)
        outcomes = _run(kernel, suite, plan, pool, until_failure=True)
        rest = {name: target for name, target in suite.items() if name not in outcomes}
        outcomes |= _run(kernel, rest, replace(plan, calls=_BRIEF) if is_built_in else plan, pool)
        if all(outcome.error for outcome in outcomes.values()):
            name, first = next(iter(outcomes.items()))
            raise StepError(
                f"The kernel could not be run on `{name}`. {first.error}", seed=plan.seed
            )
        plan = replace(plan, alpha=level * (1 - _FIRST_SHARE), attempt=1)
        if count is None and not any(outcome.failed for outcome in outcomes.values()):
            outcomes |= _longer(kernel, suite, outcomes, plan, pool, effort == "thorough")
        doubted = _inconsistent(suite, outcomes, plan, pool)
    judged = {name: outcome for name, outcome in outcomes.items() if name not in doubted}
    findings = say.failures(judged) if judged else []
    if doubted:
        message = (
            f"The draws and the density of {listing(doubted)} disagree, so a correct kernel would "
            "fail there too."
        )
        findings.append(
            Finding.doubt(Code.MODEL_DISAGREES, message, "Fix the target first.", doubted)
        )
    findings = (findings or say.clearance(outcomes, tolerance)) + say.errors(outcomes)
    done = [outcomes[name].resolution for name in say.resolved(outcomes, tolerance)]
    names = [getattr(target, "name", "") for target in suite.values()]
    return KernelValidation(
        findings=findings,
        table=_table(suite, outcomes, doubted, tolerance),
        resolution=float(max(done, default=np.inf)),
        outcomes=outcomes,
        remarks=pool.remarks,
        settings=call.settings,
        subject=name_of(kernel, "kernel"),
        reproduce=call.line(
            kernel=spelled(kernel, None, "kernel"),
            targets=repr(names) if is_built_in else "targets",
        ),
    )


def _run(
    kernel: object, suite: dict[str, Target], plan: Plan, pool: Pool, until_failure: bool = False
) -> dict[str, Outcome]:
    outcomes, tasks = {}, [(kernel, name, target, plan) for name, target in suite.items()]
    with progress(["Testing on each target"], len(suite)) as advance:
        for name, outcome in zip(suite, pool.map(run_on_target, tasks)):
            outcomes[name] = outcome
            advance(0, 1)
            if until_failure and outcome.failed:
                break
    return outcomes


def _longer(
    kernel: object,
    suite: dict[str, Target],
    first: dict[str, Outcome],
    plan: Plan,
    pool: Pool,
    is_thorough: bool,
) -> dict[str, Outcome]:
    """Every target if that is asked for; or else just enough of the nearest to make a pass."""
    names = [name for name, outcome in first.items() if outcome.moves and not outcome.error]
    if is_thorough:
        is_batched = any(outcome.is_batched for outcome in first.values())
        plan = replace(plan, calls=_THOROUGH_IF_BATCHED if is_batched else _THOROUGH)
    else:
        done, reach = say.resolved(first, plan.tolerance), plan.tolerance * _FOR_THE_SLOW
        near = [name for name in names if name not in done and first[name].resolution < reach]
        names = sorted(near, key=lambda name: first[name].resolution)
        names = names[: max(say.needed(len(first)) - len(done), 0)]
        plan = replace(plan, calls=plan.calls * _FOR_THE_SLOW, stops_early=True)
    return _run(kernel, {name: suite[name] for name in names}, plan, pool, until_failure=True)


def _inconsistent(
    suite: dict[str, Target], outcomes: dict[str, Outcome], plan: Plan, pool: Pool
) -> list[str]:
    """Of the user's own targets that failed, those on which a kernel known to be right does too."""
    found = []
    for name, target in suite.items():
        test = outcomes[name].test
        if test and test.failed and not isinstance(target, BuiltInTarget):
            calls = np.clip(20 * test.calls * target.dim, _CALLS[None], _THOROUGH)
            control = replace(plan, calls=calls, stops_early=False, replicates=None)
            found += (
                [name] if _run(_difference_walk, {name: target}, control, pool)[name].failed else []
            )
    return found


def _difference_walk(x: Array, target: Target, rng: Generator) -> Array:
    """The difference of two draws is a symmetric proposal on their scale, whatever their law."""
    first, second = np.reshape(target.draw(rng, 2), (2, -1))
    proposal = x + (first - second) * 1.7 / np.sqrt(target.dim)
    gain = np.asarray(target.log_density(proposal)) - target.log_density(x)
    return proposal if gain > -rng.standard_exponential() else x


def _table(
    suite: dict[str, Target], outcomes: dict[str, Outcome], doubted: list[str], tolerance: float
) -> pd.DataFrame:
    rows = {}
    for name, found in outcomes.items():
        word = "mixes slowly" if found.forgotten < say.SLOW else "too few replicates"
        word = "pass" if found.resolution <= tolerance else word
        word = "target disagrees" if name in doubted else "fail" if found.failed else word
        rows[name] = {"dim": suite[name].dim, "outcome": "not run" if found.error else word}
        if test := found.test:
            worst = test.table["z"].head(1)
            rows[name] |= {"replicates": test.replicates, "sweeps": test.sweeps}
            rows[name] |= {"statistic": worst.index[0], "z": worst.iloc[0]}
            rows[name]["resolution"] = np.nan if found.failed else found.resolution
    columns = ["dim", "outcome", "replicates", "sweeps", "resolution", "statistic", "z"]
    return pd.DataFrame.from_dict(rows, "index").reindex(columns=columns)
