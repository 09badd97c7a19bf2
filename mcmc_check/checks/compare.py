"""`compare`: hold draws from any program to a reference, or to the model itself."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from mcmc_check.checks.agreement import comparison as with_reference
from mcmc_check.checks.agreement.align import renamed
from mcmc_check.checks.agreement.rounded import allowing_for_rounding
from mcmc_check.checks.density.judge import Settings, against_density, with_modes_searched
from mcmc_check.checks.density.result import DensityTest
from mcmc_check.checks.diagnostics.sampler_stats import trouble_findings
from mcmc_check.core import Code, Finding, InputError, Verdict, about, arguments, listing
from mcmc_check.core.calls import Call
from mcmc_check.draws import Draws, Symmetry
from mcmc_check.draws.convert import as_draws
from mcmc_check.draws.exact import Reference, as_reference
from mcmc_check.models import (
    LOG_DENSITY,
    LOG_LIKELIHOOD,
    LOG_PRIOR,
    ResolvedModel,
    is_model,
    resolve_model,
)
from mcmc_check.running.pool import Pool

_UNMIXED = (
    "From draws alone, a right sampler looks the same if its chains have yet to reach a region, or "
    "all lean one way. `check` tells the two apart by starting fresh chains."
)
_RECORDED_BY_CHECK = (LOG_PRIOR, LOG_LIKELIHOOD, LOG_DENSITY)
_UNCLEARED = (Code.TOO_FEW_DIGITS, Code.NON_FINITE_LP)
_ONE_CHAIN = "With one chain, a slow drift looks the same too: run several."


def compare(
    draws: Any,
    reference: Any,
    *,
    data: Any = None,
    alpha: float = arguments.ALPHA,
    tolerance: float = arguments.TOLERANCE,
    var_names: Iterable[str] | None = None,
    exchangeable: Iterable[str] | None = None,
    rename: Mapping[str, str] | None = None,
    unresolved: float = 0.0,
    auxiliary: Iterable[str] | None = None,
    evaluations: int = arguments.EVALUATIONS,
    seed: int | None = None,
    workers: int | None = None,
) -> Any:
    """Compare draws with a reference or a model, in location, spread, shape and dependence.

    `reference` is other draws, an `Exact` answer, or a dict of frozen SciPy distributions, and
    either side may be weighted by a `log_weight`. The result is then a `Comparison`.

    `reference` may also be a model with a density, or a PyMC model. The draws are then tested
    against that density on `data`, in at most about `evaluations` calls of it, and the result is a
    `DensityTest`. That test is random, and takes a `seed` and `workers`.

    A pass means that an error of `tolerance` posterior sd would have shown. `alpha` is the level
    of the tests together, for chains that have mixed. `var_names` picks the variables to test.
    `exchangeable` names the variables whose first own axis is a mixture's component, and any that
    hold components' labels. `rename` maps a name on either side to the other's.

    Some variables may be allowed to mix too slowly for `tolerance` without withholding a pass:
    the `unresolved` share of each array's elements, and those named in `auxiliary`. They are
    still tested, and the result names them.
    """
    call = Call.of("mc.compare", compare, locals())
    names, labels, excused = call["var_names"], call["exchangeable"], call["auxiliary"]
    result: Any
    if is_model(reference):
        arguments.check_levels(alpha, tolerance)
        arguments.check_share("unresolved", unresolved)
        calls, seed = arguments.count("evaluations", evaluations), arguments.chosen_seed(seed)
        settings = Settings(alpha, tolerance, seed, calls, names, unresolved, excused or [])
        model, call = resolve_model(reference), call.having(seed=seed)
        run = as_draws(draws, variables=[*model.variable_names(), *(names or []), *(rename or {})])
        result = _with_model(run, model, data, labels, rename or {}, settings, workers)
        shown = call.settings | {"model": repr(model.original)}
        line = call.line(reference="model", data="data")
    elif data is not None:
        raise InputError("data is used only with a model, but the reference is not one.")
    else:
        run, truth = _both_sides(draws, reference, [*(names or []), *(rename or {})])
        call = call.without(["seed", "evaluations"])
        shown, line = call.settings, call.line()
        result = with_reference.compare(
            run,
            truth,
            alpha=alpha,
            tolerance=tolerance,
            var_names=names,
            exchangeable=labels,
            rename=rename,
            unresolved=unresolved,
            auxiliary=excused,
        )
    findings = _with_limit_stated(result.findings, run)
    if any(finding.code in _UNCLEARED for finding in findings):
        findings = [finding for finding in findings if finding.code != Code.AGREES]
    return replace(result, findings=findings, settings=shown, reproduce=line)


def _both_sides(draws: Any, reference: Any, variables: list[str]) -> tuple[Draws, Reference]:
    """What either side has as a variable is one on the other side too, whatever its name."""
    run, truth = as_draws(draws), as_reference(reference)
    names = [*variables, *run.variables, *truth.draws.variables]
    if truth.draws.set_aside:
        truth = replace(truth, draws=as_draws(truth.draws, "the reference", variables=names))
    return as_draws(run, variables=names), truth


def _with_model(
    run: Draws,
    model: ResolvedModel,
    data: Any,
    exchangeable: list[str] | None,
    rename: Mapping[str, str],
    settings: Settings,
    workers: int | None,
) -> DensityTest:
    if not model.has_density:
        raise InputError(
            "To judge draws, the model needs a `log_density`, or a `log_prior` and a "
            "`log_likelihood`. With a simulator alone, use `validate` or `calibrate`."
        )
    if unknown := [old for old in rename if old not in run.variables]:
        raise InputError(f"There is no {listing(unknown)} to rename in the draws.")
    run, data = renamed(run, rename), model.members.prepare(data)
    run, notes = _of_the_model(run, model)
    run.select(settings.names or run.variables)  # which names any that the draws lack
    symmetry = run.symmetry or model.symmetry(data, run.variables)
    if exchangeable is not None:
        symmetry = Symmetry.named(exchangeable, run.variables)
    with Pool(workers) as pool:
        pool.expect(model.members.slow_to_copy)
        result = allowing_for_rounding(
            replace(run, symmetry=symmetry),
            lambda each: against_density(each, model, data, pool, settings),
        )
    result = with_modes_searched(result, settings.seed)
    return replace(
        result,
        findings=[*result.findings, *trouble_findings(run, "the draws", Verdict.PASS), *notes],
        remarks=pool.remarks,
    )


def _of_the_model(run: Draws, model: ResolvedModel) -> tuple[Draws, list[Finding]]:
    """Whatever is known to be no variable of the model is set aside."""
    known = model.variable_names()
    if not any(name in run.variables for name in known):
        known = [name for name in run.variables if name not in _RECORDED_BY_CHECK]
    others = [name for name in run.variables if name not in known]
    notes = about(others, Code.UNMATCHED, Verdict.PASS, "Not tested, as not in the model: {}.")
    return run.select(name for name in known if name in run.variables), notes


def _with_limit_stated(findings: list[Finding], run: Draws) -> list[Finding]:
    first = next((finding for finding in findings if finding.code == Code.DIFFERS), None)
    limit = f"{_UNMIXED} {_ONE_CHAIN}" if run.n_chains == 1 else _UNMIXED
    return [replace(f, advice=f"{f.advice} {limit}") if f is first else f for f in findings]
