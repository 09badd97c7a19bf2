"""`compare`: hold draws from any program to a reference, or to the model itself."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from mcmc_check.adapters.processes.model import ProcessModel
from mcmc_check.checks.agreement.align import align, renamed
from mcmc_check.checks.agreement.comparison import Comparison, against_reference
from mcmc_check.checks.agreement.judge import Demands
from mcmc_check.checks.agreement.rounded import allowing_for_rounding
from mcmc_check.checks.density.judge import Settings, against_density, with_modes_searched
from mcmc_check.checks.density.result import DensityTest
from mcmc_check.checks.diagnostics.diagnose import Diagnosis, diagnosis_of
from mcmc_check.checks.diagnostics.sampler_stats import trouble_findings
from mcmc_check.core import Code, DataSet, Finding, InputError, Verdict, about, arguments, listing
from mcmc_check.core.calls import Call
from mcmc_check.core.threads import at_most
from mcmc_check.draws import Draws, Symmetry
from mcmc_check.draws.convert import as_draws
from mcmc_check.draws.exact import Reference, as_reference
from mcmc_check.draws.labels import counted_from_zero
from mcmc_check.models import DENSITY_TERMS, ResolvedModel, is_model, resolve_model
from mcmc_check.running.pool import Pool

_UNMIXED = (
    "A correct sampler can also give this result if its chains have not mixed. `check` tells the "
    "two apart by starting fresh chains."
)
_UNCLEARED = (Code.TOO_FEW_DIGITS, Code.NON_FINITE_LP)
_ONE_CHAIN = "One slowly drifting chain can give it too, so run several."


def compare(
    draws: object,
    reference: object,
    *,
    data: DataSet = None,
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
) -> Comparison | DensityTest:
    """Compare draws with a reference or a model, in location, spread, shape and dependence.

    Args:
        draws: ArviZ data, a DataFrame, paths, or a dict of arrays shaped `(chain, draw, ...)`.
        reference: Other draws, an `Exact` posterior or a dict of frozen SciPy distributions, which
            give a `Comparison`. The draws and the reference may each have a `log_weight`. A model
            gives a `DensityTest` instead.
        alpha, tolerance: As in `check`. The false-alarm rate assumes that the chains have mixed.
        var_names: The variables to test.
        exchangeable: A mixture's variables: those whose first axis after chain and draw is the
            component, and any that hold component labels.
        rename: A dict from a variable's name in the draws or the reference to its name in the
            other.
        unresolved: The proportion of each array's elements that may mix too slowly to reach
            `tolerance` without preventing a pass. They are still tested, and the result names them.
        auxiliary: The names of variables that are given the same allowance.
        data, evaluations, seed, workers: As in `check`, if the reference is a model.

    >>> mc.compare({"x": rng.normal(0.5, size=(4, 1000))}, {"x": stats.norm()}).verdict
    'fail'
    """
    call = Call.of("mc.compare", compare, locals())
    arguments.check_levels(alpha, tolerance)
    arguments.check_share("unresolved", unresolved)
    demands = Demands(alpha, tolerance, call["var_names"], unresolved, call["auxiliary"] or ())
    named, labels = [*(demands.names or []), *(rename or {})], call["exchangeable"]
    result: Comparison | DensityTest
    if is_model(reference):
        calls, seed = arguments.count("evaluations", evaluations), arguments.chosen_seed(seed)
        settings = Settings(**vars(demands), seed=seed, evaluations=calls)
        model, call = resolve_model(reference), call.having(seed=seed)
        run = as_draws(draws, variables=[*model.variable_names(), *named])
        result = _with_model(run, model, data, labels, rename or {}, settings, workers)
        shown = call.settings | {"model": repr(model.original)}
        line = call.line(reference="model", data="data")
    elif data is not None:
        raise InputError("data is used only with a model, but the reference is not one.")
    else:
        run, truth = _both_sides(draws, reference, named)
        call = call.without(["seed", "evaluations"])
        shown, line = call.settings, call.line()
        with at_most(workers):
            result = against_reference(run, truth, demands, labels, rename)
    findings = _with_limit_stated(result.findings, run)
    if any(finding.code in _UNCLEARED for finding in findings):
        findings = [finding for finding in findings if finding.code != Code.AGREES]
    return replace(result, findings=findings, settings=shown, reproduce=line)


def compare_and_diagnose(
    run: Draws, reference: object, **keywords: Any
) -> Comparison | DensityTest:
    """The verdict is the comparison's. The diagnoses show why, and advise on burn-in and lag."""

    def diagnosed(side: Draws) -> Diagnosis:
        with at_most(keywords.get("workers")):
            return diagnosis_of(replace(side, findings=()))

    result = compare(run, reference, **keywords)
    if isinstance(result, DensityTest):
        tested = result.problem.run if result.problem else run
        return replace(result, diagnosis=diagnosed(tested))
    chosen, labels, rename = (keywords[key] for key in ("var_names", "exchangeable", "rename"))
    run, truth = _both_sides(run, reference, [*(chosen or []), *rename])
    aligned = align(run, truth.draws, chosen, labels, rename)
    ours, theirs = map(diagnosed, aligned[:2])
    return replace(result, diagnosis=ours, reference_diagnosis=theirs)


def _both_sides(draws: object, reference: object, variables: list[str]) -> tuple[Draws, Reference]:
    """What either side has as a variable is one on the other side too, whatever its name."""
    run, truth = as_draws(draws), as_reference(reference)
    names = [*variables, *run.variables, *truth.draws.variables]
    if truth.draws.set_aside:
        truth = replace(truth, draws=as_draws(truth.draws, "the reference", variables=names))
    return as_draws(run, variables=names) if run.set_aside else run, truth


def _with_model(
    run: Draws,
    model: ResolvedModel,
    data: DataSet,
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
    if isinstance(model.original, ProcessModel) and model.original.lowered:
        run = counted_from_zero(run, list(model.members.exchangeable))
    run, notes = _of_the_model(run, model)
    run.select(settings.names or run.variables)  # which names any that the draws lack
    symmetry = run.symmetry or model.symmetry(data, run.variables)
    if exchangeable is not None:
        symmetry = Symmetry.named(exchangeable, run.variables)
    with Pool(workers) as pool, at_most(workers):
        pool.expect(model.members.slow_to_copy)
        result = allowing_for_rounding(
            replace(run, symmetry=symmetry),
            lambda each: against_density(each, model, data, pool, settings),
        )
    result = with_modes_searched(result, settings.seed)
    notes = [*trouble_findings(run, "the draws", Verdict.PASS), *notes, *model.members.notes()]
    return replace(result, findings=result.findings + notes, remarks=pool.remarks)


def _of_the_model(run: Draws, model: ResolvedModel) -> tuple[Draws, list[Finding]]:
    """Whatever is known to be no variable of the model is set aside."""
    known = model.variable_names()
    if not any(name in run.variables for name in known):
        known = [name for name in run.variables if name not in DENSITY_TERMS]
    others = [name for name in run.variables if name not in known]
    notes = about(
        others,
        Code.UNMATCHED,
        Verdict.PASS,
        "These variables are not in the model, so they were not tested: {}.",
    )
    return run.select(name for name in known if name in run.variables), notes


def _with_limit_stated(findings: list[Finding], run: Draws) -> list[Finding]:
    first = next((finding for finding in findings if finding.code == Code.DIFFERS), None)
    limit = f"{_UNMIXED} {_ONE_CHAIN}" if run.n_chains == 1 else _UNMIXED
    return [replace(f, advice=f"{f.advice} {limit}") if f is first else f for f in findings]
