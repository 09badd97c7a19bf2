"""The stages of `check`, and which of them apply."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import cycle, islice
from math import ceil

import numpy as np

from mcmc_check.adapters.processes.steps import ProcessStep
from mcmc_check.adapters.steps import is_adapted, left_unchanged
from mcmc_check.adapters.whole_runs import Script
from mcmc_check.checks.density import judge
from mcmc_check.checks.density.findings import impossible_draws
from mcmc_check.checks.diagnostics.diagnose import diagnosis_of
from mcmc_check.checks.whole import against_reference, coverage, warm_up
from mcmc_check.checks.whole.against_density import ByDensity, obstacle_to_density
from mcmc_check.checks.whole.against_reference import UNRESOLVED, Plan, Truth, run_longer
from mcmc_check.checks.whole.choices import compare_choices
from mcmc_check.checks.whole.displays import displays
from mcmc_check.checks.whole.ground_truth import GIVEN, GroundTruth
from mcmc_check.checks.whole.on_simulated_data import OnSimulatedData
from mcmc_check.checks.whole.own_case import with_own_case
from mcmc_check.checks.whole.result import Check
from mcmc_check.checks.whole.settings import Settings
from mcmc_check.core import Array, Code, Compiled, DataSet, Step, progress, until_settled
from mcmc_check.core.calls import Call
from mcmc_check.core.results import Verdict, codes_of, worst_verdict
from mcmc_check.core.streams import stream
from mcmc_check.draws import Draws, Edges
from mcmc_check.models import ResolvedModel
from mcmc_check.reference.posterior import EXACT, PYMC, ReferenceSampler
from mcmc_check.running.chains import Chains, Init
from mcmc_check.running.pool import Pool

_BESIDE_REFERENCE = 0.02  # of `evaluations`, when the density need resolve nothing


@dataclass(frozen=True)
class Job:
    sampler: object  # as the user gave it
    step: Step  # that sampler on these data
    model: ResolvedModel
    data: DataSet
    pool: Pool
    call: Call
    init: Init
    settings: Settings

    def run(self, validate: bool, truth: GroundTruth) -> Check:
        with left_unchanged(self.data):
            chains = self._start(None, self.settings.chains, "chains")
        if truth.method not in (EXACT, PYMC):
            return self._stages(chains, validate, truth, truth.given)
        own = ReferenceSampler(chains.recorder, truth.method, self.settings.seed, self.pool.workers)
        with own.begun(against_reference.first_draws(own)):
            return self._stages(chains, validate, truth, own)

    def _stages(
        self, chains: Chains, validate: bool, truth: GroundTruth, reference: Truth | None
    ) -> Check:
        """Sampling comes first, so that a broken step is caught on the user's own data."""
        with left_unchanged(self.data):
            early, findings = warm_up.warm_up(
                chains, self.settings.warmup, may_restart=self.init is None
            )
            thin = ceil(self.settings.draws / chains.storable)
            first = replace(chains.advance(self.settings.draws // thin, thin), warmup=early)
        findings += impossible_draws(_log_densities(first))
        obstacle = obstacle_to_density(truth.density, chains.recorder, first)
        density = None if obstacle else truth.density
        simulated = OnSimulatedData(
            self.sampler, self.model, self.data, self.pool, self.settings, self.call
        )
        # What a density will test on the user's own data, validation need not resolve.
        lag = thin * diagnosis_of(first).lag if isinstance(self.step, Script) else 1
        simulated.run(validate, must_resolve=density is None, lag=lag)

        alpha = self.settings.alpha / (4 if density and truth.method else 2)
        settled = simulated.failed or worst_verdict(findings) == Verdict.FAIL
        summaries = [name for name in first.variables if name not in chains.recorder.shapes]
        modes = warm_up.rival_modes(first, summaries) if truth.method == PYMC else []
        if reference is None or modes:
            result = Check(findings=modes, run=first, thin=thin, diagnosis=diagnosis_of(first))
        else:
            result = self._by_reference(reference, first, thin, chains, settled, alpha)
        result = replace(result, findings=findings + result.findings)

        shapes = chains.recorder.shapes
        state = [name for name in shapes if name in first.variables or shapes[name] is None]
        own_reference = truth.method in (EXACT, PYMC)
        covered = set(state) if own_reference else coverage.compared(result.comparison, state)
        if density and truth.method == PYMC and (rest := coverage.without_weak_reference(result)):
            result, covered = rest, set()
        untested = [name for name in state if name not in covered]
        if density:
            result = self._by_density(result, density, chains, state, covered, alpha, simulated)
        if untested and result.verdict != Verdict.FAIL and not (simulated.failed and not density):
            result = self._with_convergence(result, chains, may_grow=not simulated.failed)
            if density:
                result.findings.append(coverage.density_alone())
            else:
                unlike = simulated.differences()
                result.findings.append(
                    coverage.without_density(untested, not covered, obstacle, unlike)
                )
        is_unguided = isinstance(self.step, Script) and not self.step.has_starts
        result = (
            warm_up.with_own_start_in_mind(result, self.settings.seed) if is_unguided else result
        )
        result = simulated.joined(result, tested=bool(density or not untested))
        result.findings += self.step.notes if isinstance(self.step, Script | ProcessStep) else []
        if result.verdict == Verdict.FAIL and not is_unguided:
            result = with_own_case(result, self.step, chains, self.settings.seed)
        shown = result.truth if own_reference else None
        return replace(result, displays=displays(self.model, self.data, result.run, shown))

    def _start(self, main: Chains | None, count: int, purpose: str, starts: Init = None) -> Chains:
        """Runs on the side start as the `main` one did, unless they are given exact `starts`."""
        init, exact = self.init if starts is None else starts, main.sweeps if main and starts else 0
        if main and not (starts or init is None or isinstance(init, Mapping)):
            init = list(islice(cycle(init), count))
        return Chains(
            *(self.step, self.model, self.data, self.pool),
            chains=count,
            seed=self.settings.seed,
            purpose=purpose,
            init=init,
            summarise=True,
            exact_starts=exact,
        )

    def _by_density(
        self,
        result: Check,
        model: ResolvedModel,
        chains: Chains,
        state: list[str],
        covered: set[str],
        alpha: float,
        simulated: OnSimulatedData,
    ) -> Check:
        needed = not covered.issuperset(state)
        own = self.settings
        calls = own.evaluations if needed else ceil(own.evaluations * _BESIDE_REFERENCE)
        settings = judge.Settings(
            alpha, own.tolerance, None, UNRESOLVED, seed=own.seed, evaluations=calls
        )
        test = ByDensity(
            model, chains, partial(self._start, chains), self.pool, settings, own.warmup, own.budget
        )
        found, run, thin = test.attempt(result.run), result.run, result.thin
        # Once the sampler has failed, all that is left to learn is whether this run agrees.
        if result.verdict != Verdict.FAIL and not (simulated.failed and found.suspect):
            found, run, thin = test.settle(found, run, thin, may_grow=needed)
        has_gaps = any(finding.code == Code.UNTESTED for finding in found.findings)
        alike = has_gaps and needed and simulated.speaks_for_data()
        findings = coverage.of_density(found.findings, state, covered, alike)
        if result.verdict == Verdict.FAIL:  # then only another view of the error is worth reading
            findings = [finding for finding in findings if finding.verdict == Verdict.FAIL]
        # What is known already, such as a count of impossible draws, is not said twice.
        said = {(finding.code, finding.variables) for finding in result.findings}
        findings = [
            f for f in findings if f.code == Code.AGREES or (f.code, f.variables) not in said
        ]
        if needed and run is not result.run:
            result = replace(result, run=run, thin=thin, diagnosis=diagnosis_of(run))
        return replace(result, findings=result.findings + findings, density=found)

    def _with_convergence(self, result: Check, chains: Chains, may_grow: bool) -> Check:
        """With no reference to agree with, the run must at least converge."""

        def again(last: Check, number: int) -> Check | None:
            sweeps, budget = last.run.n_draws * last.thin, self.settings.budget
            if not may_grow or last.diagnosis.verdict == Verdict.PASS or sweeps >= budget:
                return None
            run, thin = run_longer(chains, last.run, min(4 * sweeps, budget))
            return replace(last, run=run, thin=thin, diagnosis=diagnosis_of(run))

        result = until_settled(result, again)
        # Chains that have not converged are no proof of a wrong sampler.
        findings = [
            replace(f, verdict=Verdict.INCONCLUSIVE) if f.verdict == Verdict.FAIL else f
            for f in result.diagnosis.findings
        ]
        return replace(result, findings=result.findings + findings)

    def _by_reference(
        self,
        truth: Truth,
        first: Draws,
        thin: int,
        chains: Chains,
        settled: bool,
        alpha: float,
    ) -> Check:
        state = [name for name in chains.recorder.shapes if name in first.variables]
        required = [*state, *self.model.members.estimands]
        auxiliary = [name for name in first.variables if name not in required]
        own, method = self.settings, truth.method if isinstance(truth, ReferenceSampler) else GIVEN
        plan = Plan(alpha, own.tolerance, auxiliary, own.warmup, own.budget)
        start = partial(self._start, chains)
        self.pool.rest()
        last = against_reference.first_attempt(first, thin, truth, plan)
        if not (settled and codes_of(last.comparison.findings) & {Code.DIFFERS, Code.MAY_DIFFER}):
            last = until_settled(last, partial(against_reference.next_attempt, chains, truth, plan))
            rng = stream(own.seed, "confirm")
            last = against_reference.with_difference_confirmed(last, start, state, plan, rng)
        reference = last.reference.draws if last.reference.probabilities is None else None
        with progress(["Diagnosing"], None):
            diagnosis = diagnosis_of(last.run)
            health = diagnosis_of(reference) if reference and method != EXACT else None
        choices = None
        if thin == 1 and reference and method != GIVEN and not is_adapted(self.step):
            repeats = 8 if isinstance(self.step, Compiled) and chains.size < 100 else 1
            lag = diagnosis.lag * last.thin
            choices = compare_choices(first, reference, lag, start, repeats)
        return Check(
            findings=last.comparison.findings + coverage.of_reference(last.reference, chains.size),
            run=last.run,
            thin=last.thin,
            diagnosis=diagnosis,
            comparison=last.comparison,
            truth=reference,
            truth_method=method,
            reference_diagnosis=health,
            choices=choices,
        )


def _log_densities(run: Draws) -> Array:
    """A draw that was rounded onto 0 or 1 is possible, whatever its logarithms come to."""
    found = run.stats.get("lp", np.zeros((1, 1)))
    if (found > -np.inf).all():
        return found
    return np.where(Edges.of(run.variables).touched(run.variables, 2), np.inf, found)
