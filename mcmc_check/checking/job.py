"""The stages of `check`, and which of them apply."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import ceil
from typing import Any

import numpy as np

from mcmc_check.arguments import LOOKS
from mcmc_check.arrays import Step
from mcmc_check.checking import looks, strays
from mcmc_check.checking.choices import compare_choices
from mcmc_check.checking.displays import displays
from mcmc_check.checking.result import Check
from mcmc_check.diagnostics.diagnose import diagnose
from mcmc_check.draws.form import Draws
from mcmc_check.errors import StepError
from mcmc_check.models.story import Story
from mcmc_check.reference.posterior import EXACT, Truth
from mcmc_check.results import Finding, Verdict, worst_verdict
from mcmc_check.running.chains import Chains
from mcmc_check.running.pool import Pool
from mcmc_check.running.progress import progress
from mcmc_check.running.steps import Compiled, fed_like
from mcmc_check.running.streams import stream
from mcmc_check.validation.suite import Settings
from mcmc_check.validation.validate import Validation, run_validation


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

    def run(self, validate: bool, method: str | None) -> Check:
        """Sampling comes first, so that a broken step is caught on the user's own data."""
        chains = self._start(self.chains, "chains", self.init)
        early, findings = strays.warm_up(chains, self.warmup, may_restart=self.init is None)
        thin = ceil(self.draws / chains.storable)
        first = replace(chains.advance(self.draws // thin, thin), warmup=early)
        findings += _impossible(first)
        validation = None
        if obstacle := getattr(self.story.model, "cannot_simulate", None):
            findings.append(Finding("not_validated", Verdict.PASS, f"Not validated. {obstacle}"))
        elif validate:
            validation = self._validation()
            findings += validation.findings

        settled = worst_verdict(findings) == Verdict.FAIL
        summaries = [name for name in first.variables if name not in chains.recorder.shapes]
        if method is None:
            result = self._alone(first, thin, chains, settled, validated=validation is not None)
        elif method != EXACT and (modes := strays.rival_modes(first, summaries)):
            result = Check(findings=modes, run=first, thin=thin, diagnosis=diagnose(first))
        else:
            result = self._against(method, first, thin, chains, settled)
        return replace(
            result,
            findings=findings + result.findings,
            validation=validation,
            displays=displays(self.story, self.data, result.run, result.truth),
        )

    def _start(self, count: int, purpose: str, init: Any = None) -> Chains:
        """Runs on the side start as the main one did, if all of its chains had one start."""
        if init is None and isinstance(self.init, Mapping):
            init = self.init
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

    def _validation(self) -> Validation:
        small = Story(self.story.ask("miniature", self.data, otherwise=self.story.model))
        settings = Settings(
            self.alpha / 2, self.tolerance, self.replicates, None, self.seed, {}, {}
        )
        try:
            return run_validation(fed_like(self.step, self.data), small, self.pool, settings)
        except StepError as error:
            hint = "A step must take its sizes from `data`. To skip this test, pass validate=False."
            error.args = (f"{error.args[0]}\n{hint}",)
            raise

    def _alone(
        self, run: Draws, thin: int, chains: Chains, settled: bool, validated: bool
    ) -> Check:
        """With no reference the run need only converge, and validation says to what."""
        diagnosis = diagnose(run)
        for _ in LOOKS[1:]:
            sweeps = run.n_draws * thin
            if settled or diagnosis.verdict == Verdict.PASS or sweeps >= self.budget:
                break
            run, thin = looks.run_longer(chains, run, min(4 * sweeps, self.budget))
            diagnosis = diagnose(run)
        # Chains that have not converged are no proof of a wrong sampler.
        findings = [
            replace(f, verdict=Verdict.INCONCLUSIVE) if f.verdict == Verdict.FAIL else f
            for f in diagnosis.findings
        ]
        no_reference = Finding(
            "no_reference",
            Verdict.PASS if validated else Verdict.INCONCLUSIVE,
            "The model has no reference, so the run on these data was only diagnosed.",
            "Build the model with `mc.Model.from_pymc` to compare it too.",
        )
        return Check(findings=[*findings, no_reference], run=run, thin=thin, diagnosis=diagnosis)

    def _against(
        self, method: str, first: Draws, thin: int, chains: Chains, settled: bool
    ) -> Check:
        state = [name for name in chains.recorder.shapes if name in first.variables]
        required = [*state, *getattr(self.story.model, "estimands", ())]
        auxiliary = [name for name in first.variables if name not in required]
        plan = looks.Plan(self.alpha / 2, self.tolerance, auxiliary, self.warmup, self.budget)
        self.pool.rest()
        truth = Truth(chains.recorder, method, self.seed, self.pool.workers)
        look = looks.first_look(first, thin, chains.size, truth, plan)
        if not settled:
            look = looks.later_looks(look, chains, truth, plan)
            rng = stream(self.seed, "confirm")
            look = looks.with_modes_ruled_out(look, self._start, state, plan, rng)
        with progress(["Diagnosing"], None):
            diagnosis = diagnose(look.run)
            health = None if method == EXACT else diagnose(look.reference)
        choices = None
        if thin == 1:
            repeats = 8 if isinstance(self.step, Compiled) and chains.size < 100 else 1
            lag = diagnosis.lag * look.thin
            choices = compare_choices(first, look.reference, lag, self._start, repeats)
        return Check(
            findings=look.comparison.findings,
            run=look.run,
            thin=look.thin,
            diagnosis=diagnosis,
            comparison=look.comparison,
            truth=look.reference,
            truth_method=method,
            reference_diagnosis=health,
            choices=choices,
        )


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
