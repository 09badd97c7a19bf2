"""The stages of `check`, and which of them apply."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import cycle, islice
from math import ceil
from typing import Any

import numpy as np

from mcmc_check.arguments import LOOKS
from mcmc_check.arrays import Step
from mcmc_check.checking import coverage, looks, strays
from mcmc_check.checking.by_density import ByDensity, obstacle_to_density
from mcmc_check.checking.choices import compare_choices
from mcmc_check.checking.displays import displays
from mcmc_check.checking.likeness import differences
from mcmc_check.checking.result import Check
from mcmc_check.checking.sources import GIVEN, Sources
from mcmc_check.density import judge
from mcmc_check.density.findings import impossible_draws
from mcmc_check.diagnostics.diagnose import diagnose
from mcmc_check.draws.form import Draws
from mcmc_check.errors import StepError
from mcmc_check.models.story import Story
from mcmc_check.reference.posterior import EXACT, PYMC, Truth
from mcmc_check.results import Finding, Verdict, worst_verdict
from mcmc_check.running.chains import Chains
from mcmc_check.running.pool import Pool
from mcmc_check.running.progress import progress
from mcmc_check.running.steps import Compiled, fed_like, left_unchanged
from mcmc_check.running.streams import stream
from mcmc_check.validation.suite import Settings
from mcmc_check.validation.trial import Pilot
from mcmc_check.validation.validate import Validation, run_validation

_BESIDE_REFERENCE = 0.02  # of `evaluations`, when the density need resolve nothing


@dataclass(frozen=True)
class Job:
    step: Step
    story: Story
    data: Any
    pool: Pool
    init: Any
    seed: int
    alpha: float
    tolerance: float
    chains: int
    draws: int
    warmup: int
    budget: int
    replicates: int
    evaluations: int

    def run(self, validate: bool, truth: Sources) -> Check:
        """Sampling comes first, so that a broken step is caught on the user's own data."""
        with left_unchanged(self.data):
            chains = self._start(self.chains, "chains", self.init)
            early, findings = strays.warm_up(chains, self.warmup, may_restart=self.init is None)
            thin = ceil(self.draws / chains.storable)
            first = replace(chains.advance(self.draws // thin, thin), warmup=early)
        findings += impossible_draws(first.stats.get("lp", np.zeros((1, 1))))
        validation = None
        if reason := self.story.cannot_simulate:
            findings.append(Finding("not_validated", Verdict.PASS, f"Not validated. {reason}"))
        elif validate:
            validation = self._validation()
            findings += validation.findings

        obstacle = obstacle_to_density(truth.density, chains.recorder, first)
        density = None if obstacle else truth.density
        alpha = self.alpha / (4 if density and truth.method else 2)
        summaries = [name for name in first.variables if name not in chains.recorder.shapes]
        modes = strays.rival_modes(first, summaries) if truth.method == PYMC else []
        if truth.method is None or modes:
            result = Check(findings=modes, run=first, thin=thin, diagnosis=diagnose(first))
        else:
            settled = worst_verdict(findings) == Verdict.FAIL
            result = self._against(truth, first, thin, chains, settled, alpha)
        result = replace(result, findings=findings + result.findings, validation=validation)

        shapes = chains.recorder.shapes
        state = [name for name in shapes if name in first.variables or shapes[name] is None]
        own_reference = truth.method in (EXACT, PYMC)
        covered = set(state) if own_reference else coverage.compared(result.comparison, state)
        rest = [name for name in state if name not in covered]
        if density:
            result = self._by_density(result, density, chains, state, covered, alpha)
        if rest:
            result = self._with_convergence(result, chains)
        if rest and result.verdict != Verdict.FAIL:
            unlike = None if density else self._unlike(validation)
            limit = coverage.without_density(rest, not covered, obstacle, unlike)
            result.findings.append(coverage.density_alone() if density else limit)
        shown = result.truth if own_reference else None
        return replace(result, displays=displays(self.story, self.data, result.run, shown))

    def _start(self, count: int, purpose: str, init: Any = None) -> Chains:
        """Runs on the side start as the main one did."""
        if init is None and self.init is not None:
            shared = isinstance(self.init, Mapping)
            init = self.init if shared else list(islice(cycle(self.init), count))
        return Chains(
            self.step,
            self.story,
            self.data,
            self.pool,
            chains=count,
            seed=self.seed,
            purpose=purpose,
            init=init,
            summarise=True,
        )

    @property
    def _miniature(self) -> Story:
        return Story(self.story.ask("miniature", self.data, otherwise=self.story.model))

    def _validation(self) -> Validation:
        settings = Settings(
            self.alpha / 2, self.tolerance, self.replicates, None, self.seed, {}, {}
        )
        step = fed_like(self.step, self.data)
        try:
            return run_validation(step, self._miniature, self.pool, settings)
        except StepError as error:
            hint = "A step must take its sizes from `data`. To skip this test, pass validate=False."
            error.args = (f"{error.args[0]}\n{hint}",)
            raise

    def _unlike(self, validation: Validation | None) -> list[str] | None:
        """How the data differ from those of the validation, if there was one."""
        if validation is None:
            return None
        return differences(self.data, Pilot.of(self._miniature, self.seed).data)

    def _by_density(
        self,
        result: Check,
        story: Story,
        chains: Chains,
        state: list[str],
        covered: set[str],
        alpha: float,
    ) -> Check:
        needed = not covered.issuperset(state)
        calls = self.evaluations if needed else ceil(self.evaluations * _BESIDE_REFERENCE)
        settings = judge.Settings(alpha, self.tolerance, self.seed, calls, None, looks.UNRESOLVED)
        test = ByDensity(story, chains, self._start, self.pool, settings, self.warmup, self.budget)
        run, thin = result.run, result.thin
        found = test.first_look(run)
        if result.verdict != Verdict.FAIL:
            found, run, thin = test.settle(found, run, thin, may_grow=needed)
        has_gaps = any(finding.code == "untested" for finding in found.findings)
        alike = has_gaps and needed and self._unlike(result.validation) == []
        findings = coverage.of_density(found.findings, state, covered, alike)
        if result.verdict == Verdict.FAIL:  # then only another view of the error is worth reading
            findings = [finding for finding in findings if finding.verdict == Verdict.FAIL]
        # What is known already, such as a count of impossible draws, is not said twice.
        said = {(finding.code, finding.variables) for finding in result.findings}
        findings = [f for f in findings if f.code == "agrees" or (f.code, f.variables) not in said]
        if needed and run is not result.run:
            result = replace(result, run=run, thin=thin, diagnosis=diagnose(run))
        return replace(result, findings=result.findings + findings, density=found)

    def _with_convergence(self, result: Check, chains: Chains) -> Check:
        """With no reference to agree with, the run must at least converge."""
        run, thin, diagnosis = result.run, result.thin, result.diagnosis
        if result.verdict == Verdict.FAIL:
            return result
        for _ in LOOKS[1:]:
            sweeps = run.n_draws * thin
            if diagnosis.verdict == Verdict.PASS or sweeps >= self.budget:
                break
            run, thin = looks.run_longer(chains, run, min(4 * sweeps, self.budget))
            diagnosis = diagnose(run)
        # Chains that have not converged are no proof of a wrong sampler.
        findings = [
            replace(f, verdict=Verdict.INCONCLUSIVE) if f.verdict == Verdict.FAIL else f
            for f in diagnosis.findings
        ]
        findings = result.findings + findings
        return replace(result, findings=findings, run=run, thin=thin, diagnosis=diagnosis)

    def _against(
        self, sources: Sources, first: Draws, thin: int, chains: Chains, settled: bool, alpha: float
    ) -> Check:
        state = [name for name in chains.recorder.shapes if name in first.variables]
        required = [*state, *getattr(self.story.model, "estimands", ())]
        auxiliary = [name for name in first.variables if name not in required]
        plan = looks.Plan(alpha, self.tolerance, auxiliary, self.warmup, self.budget)
        self.pool.rest()
        method = str(sources.method)
        truth = sources.given or Truth(chains.recorder, method, self.seed, self.pool.workers)
        look = looks.first_look(first, thin, chains.size, truth, plan)
        if not settled:
            look = looks.later_looks(look, chains, truth, plan)
            rng = stream(self.seed, "confirm")
            look = looks.with_difference_confirmed(look, self._start, state, plan, rng)
        reference = look.reference.draws if look.reference.probabilities is None else None
        with progress(["Diagnosing"], None):
            diagnosis = diagnose(look.run)
            health = diagnose(reference) if reference and method != EXACT else None
        choices = None
        if thin == 1 and reference and method != GIVEN:
            repeats = 8 if isinstance(self.step, Compiled) and chains.size < 100 else 1
            lag = diagnosis.lag * look.thin
            choices = compare_choices(first, reference, lag, self._start, repeats)
        return Check(
            findings=look.comparison.findings + coverage.of_reference(look.reference, chains.size),
            run=look.run,
            thin=look.thin,
            diagnosis=diagnosis,
            comparison=look.comparison,
            truth=reference,
            truth_method=method,
            reference_diagnosis=health,
            choices=choices,
        )
