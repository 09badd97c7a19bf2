"""`check`: everything that applies to a sampler, a model and some data, under one verdict."""

from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from typing import Any, ClassVar

import numpy as np

from mcmc_check import arguments
from mcmc_check.agreement.compare import Comparison
from mcmc_check.agreement.relabel import to_pivot
from mcmc_check.arrays import Step
from mcmc_check.checking import looks, strays
from mcmc_check.checking.choices import Choices, compare_choices
from mcmc_check.diagnostics.advice import running_advice
from mcmc_check.diagnostics.diagnose import Diagnosis, diagnose
from mcmc_check.draws.arviz_data import to_arviz
from mcmc_check.draws.form import Draws
from mcmc_check.errors import StepError
from mcmc_check.models.story import Story
from mcmc_check.reference.posterior import EXACT, Truth
from mcmc_check.results import Finding, Result, Verdict
from mcmc_check.running.chains import Chains
from mcmc_check.running.pool import Pool, stream
from mcmc_check.running.progress import progress
from mcmc_check.running.steps import Compiled, as_step, call_line, name_of
from mcmc_check.validation.suite import Settings
from mcmc_check.validation.validate import REPLICATES, Validation, run_validation

_DISPLAYED_DRAWS = 1000


@dataclass(kw_only=True, repr=False, eq=False)
class Check(Result):
    kind: ClassVar[str] = "check"
    headlines: ClassVar[dict[Verdict, str]] = {
        Verdict.PASS: "The sampler passed every check.",
        Verdict.FAIL: "The sampler does not sample its model's posterior.",
        Verdict.INCONCLUSIVE: "No error is proven, but the sampler is not cleared.",
    }

    validation: Validation | None
    diagnosis: Diagnosis
    run: Draws
    thin: int = 1
    comparison: Comparison | None = None
    truth: Draws | None = None
    truth_method: str | None = None
    reference_diagnosis: Diagnosis | None = None
    choices: Choices | None = None
    displays: list[tuple[dict[str, Any], dict[str, Any] | None]] = field(default_factory=list)

    @property
    def draws(self) -> Any:
        """The run that was judged, with the story's summaries, as ArviZ data."""
        return to_arviz(self.run)

    @property
    def reference(self) -> Any:
        return self.truth and to_arviz(self.truth)

    @property
    def burn_in(self) -> int:
        """Sweeps to drop, counted from a chain's start."""
        if self.choices:
            return self.choices.burn_in
        return int(self.settings["warmup"]) + self.diagnosis.burn_in * self.thin

    @property
    def lag(self) -> int:
        """Sweeps between nearly independent draws."""
        return self.diagnosis.lag * self.thin

    @property
    def how_to_run(self) -> str:
        return running_advice(self.burn_in, self.lag, "sweep") * (self.verdict == Verdict.PASS)

    @property
    def culprits(self) -> list[str]:
        return self.validation.culprits if self.validation else []

    def details(self) -> dict[str, Any]:
        names = ["burn_in", "lag", "thin", "culprits", "validation", "comparison", "diagnosis"]
        names += ["reference_diagnosis", "choices"]
        return {"reference": self.truth_method} | {name: getattr(self, name) for name in names}


def check(
    step: Any,
    model: Any,
    data: Any = None,
    *,
    alpha: float = arguments.ALPHA,
    tolerance: float = arguments.TOLERANCE,
    chains: int = 4,
    draws: int = 2000,
    warmup: int = 500,
    budget: int = 100_000,
    replicates: int = REPLICATES,
    validate: bool = True,
    reference: str | None = None,
    init: Any = None,
    seed: int | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
) -> Check:
    """Validate the sampler on simulated data, run it on `data`, and hold the run to the truth.

    While the answer is inconclusive the chains run longer, up to `budget` sweeps each. `reference`
    is "exact" or "pymc"; by default the exact posterior is used wherever it can be enumerated.
    """
    arguments.check_levels(alpha, tolerance)
    step, story, seed = as_step(step), Story(model), arguments.chosen_seed(seed)
    data = story.prepare(data)
    method = Truth.method_for(story, data, reference)
    chains, draws = arguments.count("chains", chains), arguments.count("draws", draws)
    warmup, replicates = (
        arguments.count("warmup", warmup, 0),
        arguments.count("replicates", replicates),
    )
    budget = arguments.count("budget", budget)
    settings = {"seed": seed, "alpha": alpha, "tolerance": tolerance, "chains": chains}
    settings |= {"draws": draws, "warmup": warmup, "budget": budget, "replicates": replicates}

    with Pool(workers, executor) as pool:

        def start(count: int, purpose: str, init: Any = None) -> Chains:
            return Chains(
                step,
                story,
                data,
                pool,
                chains=count,
                seed=seed,
                purpose=purpose,
                init=init,
                summarise=True,
            )

        running = start(chains, "chains", init)
        early, findings = strays.warm_up(running, warmup, may_restart=init is None)
        thin = -(-draws // running.storable)
        first = replace(running.advance(draws // thin, thin), warmup=early)
        findings, validation = findings + _impossible(first), None
        if obstacle := getattr(model, "cannot_simulate", None):
            findings.append(Finding("not_validated", Verdict.PASS, f"Not validated. {obstacle}"))
        elif validate:
            asked = Settings(alpha / 2, tolerance, replicates, None, seed, {}, {})
            validation = _validate(step, story, data, pool, asked)
            findings += validation.findings
        settled = any(finding.verdict == Verdict.FAIL for finding in findings)

        if method is None:
            parts = _alone(first, thin, running, budget * (not settled), validation is not None)
        elif method != EXACT and (modes := strays.rival_modes(first)):
            parts = {"findings": modes, "run": first, "thin": thin, "diagnosis": diagnose(first)}
        else:
            required = [*running.recorder.shapes, *getattr(model, "estimands", ())]
            auxiliary = [name for name in first.variables if name not in required]
            plan = looks.Plan(alpha / 2, tolerance, auxiliary, warmup, budget)
            pool.rest()
            truth = Truth(running.recorder, method, seed, pool.workers)
            look = looks.first_look(first, thin, running.size, truth, plan)
            if not settled:
                look = looks.later_looks(look, running, truth, plan)
                names = [
                    name for name in running.recorder.shapes if name in look.reference.variables
                ]
                look = looks.with_modes_ruled_out(look, start, names, plan, stream(seed, "confirm"))
            parts = _against(look, method)
            parts["choices"] = (
                None
                if thin > 1
                else compare_choices(
                    first,
                    look.reference,
                    parts["diagnosis"].lag * look.thin,
                    lambda count, purpose: start(
                        count, purpose, init if isinstance(init, dict) else None
                    ),
                    repeats=8 if isinstance(step, Compiled) and running.size < 100 else 1,
                )
            )
    keywords = {key: repr(value) for key, value in settings.items()}
    keywords |= {"reference": repr(reference)} if reference else {}
    keywords |= ({} if validate else {"validate": "False"}) | (
        {} if init is None else {"init": "init"}
    )
    return Check(
        findings=findings + parts.pop("findings"),
        settings=settings | {"model": repr(model)},
        subject=name_of(step),
        reproduce=call_line("check", step, model, "data", **keywords),
        validation=validation,
        displays=_displays(story, data, parts["run"], parts.get("truth")),
        **parts,
    )


def _validate(step: Step, story: Story, data: Any, pool: Pool, settings: Settings) -> Validation:
    small = Story(story.ask("miniature", data, otherwise=story.model))
    try:
        return run_validation(step, small, pool, settings)
    except StepError as error:
        hint = "\nA step must take its sizes from `data`. To skip this test, pass validate=False."
        error.args = (error.args[0] + hint,)
        raise


def _impossible(run: Draws) -> list[Finding]:
    impossible = np.argwhere(~(run.stats.get("lp", np.zeros((1, 1))) > -np.inf))
    if not len(impossible):
        return []
    return [
        Finding(
            "impossible",
            # A right step can round a probability to exactly 1 now and then.
            Verdict.FAIL if len(impossible) > 0.01 * run.stats["lp"].size else Verdict.INCONCLUSIVE,
            f"{len(impossible):,} draws have zero density under the model, the first in chain "
            f"{impossible[0, 0]} at draw {impossible[0, 1]}.",
            "Check that the step keeps each variable in its range, and known values as they are.",
        )
    ]


def _alone(run: Draws, thin: int, chains: Chains, budget: int, validated: bool) -> dict[str, Any]:
    """With no reference, the run need only converge; validation speaks for where it converges."""
    diagnosis = diagnose(run)
    for _ in looks.LOOKS[1:]:
        if diagnosis.verdict == Verdict.PASS or (sweeps := run.n_draws * thin) >= budget:
            break
        run, thin = looks.run_longer(chains, run, min(4 * sweeps, budget))
        diagnosis = diagnose(run)
    # Chains that have not converged are no proof of a wrong sampler.
    findings = [
        replace(f, verdict=Verdict.INCONCLUSIVE) if f.verdict == Verdict.FAIL else f
        for f in diagnosis.findings
    ]
    findings.append(
        Finding(
            "no_reference",
            Verdict.PASS if validated else Verdict.INCONCLUSIVE,
            "The model has no reference, so the run on these data was only diagnosed.",
            "Build the model with `mc.Model.from_pymc` to compare it too.",
        )
    )
    return {"findings": findings, "run": run, "thin": thin, "diagnosis": diagnosis}


def _against(look: looks.Look, method: str) -> dict[str, Any]:
    with progress(["Diagnosing"], None):
        diagnosis = diagnose(look.run)
        health = None if method == EXACT else diagnose(look.reference)
    return {
        "findings": look.comparison.findings,
        "run": look.run,
        "thin": look.thin,
        "diagnosis": diagnosis,
        "comparison": look.comparison,
        "truth": look.reference,
        "truth_method": method,
        "reference_diagnosis": health,
    }


def _displays(story: Story, data: Any, run: Draws, truth: Draws | None) -> list[Any]:
    """The story's own pictures of each side, with components named alike on both."""

    def of(side: Draws) -> list[Any]:
        spacing = max(side.n_chains * side.n_draws // _DISPLAYED_DRAWS, 1)
        few = to_pivot(side.cut(draws=slice(None, None, spacing)), truth or run)
        return list(story.ask("displays", few.flat(), data, otherwise=[]))

    return list(zip_longest(of(run), of(truth) if truth else []))
