"""Posterior SBC (Säilynoja, Schmitt, Bürkner and Vehtari, 2025): calibration near the user's data.

The fit to the given data takes the prior's place. A state is drawn from it, more data are simulated
from that state, and the state is ranked in a fit to both. A fit that is right for some other prior
is calibrated too, so the fits to the given data are also held to the model's density.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.random import Generator

from mcmc_check.arrays import Array
from mcmc_check.density.judge import Settings, against_density
from mcmc_check.density.result import DensityTest
from mcmc_check.draws.form import Draws
from mcmc_check.errors import InputError
from mcmc_check.models.batch import Batch
from mcmc_check.models.story import Story, log_joint
from mcmc_check.results import Finding, Verdict
from mcmc_check.running.pool import Pool
from mcmc_check.running.steps import Shapes
from mcmc_check.running.streams import global_streams_from, stream
from mcmc_check.validation.fits import Fit, Job, Ranked, Replicate
from mcmc_check.validation.joining import ASK_FOR_JOIN, Join, chosen_join
from mcmc_check.validation.trial import PILOT, Pilot

_PILOT_FITS = 4
_CHAINS = 4
_ON_GIVEN = "On the given data"
_HINT = (
    "These are the given data and as many again. The fit must take its sizes from `data`, and "
    f"return no variable whose size grows with them. If they were joined wrongly: {ASK_FOR_JOIN}"
)


@dataclass(frozen=True)
class PosteriorJob(Job):
    given: Any
    join: Join
    join_holds: bool | None  # whether the likelihood bears the join out, if it can say
    has_density: bool  # for the variables that the fit returns

    @classmethod
    def of(
        cls, fit: Fit, story: Story, seed: int, given: Any, join: Join | None
    ) -> tuple["PosteriorJob", Pilot]:
        if not story.has("simulate_data"):
            raise InputError(
                "With `given`, the model needs `simulate_data(state, rng)`, which simulates more "
                "data from a state."
            )
        given, rng = story.prepare(given), stream(seed, "pilot")
        with global_streams_from(rng):
            job = Job(fit, story, seed)
            fits = [job.fitted(given, rng, None, _ON_GIVEN) for _ in range(_PILOT_FITS)]
            states = sum((_some(draws, PILOT // _PILOT_FITS, rng) for draws in fits), Batch([]))
            data = _more_data(story, states, rng)
        shapes: Shapes = {name: values.shape[1:] for name, values in states.columns.items()}
        has_density = log_joint(story.log_densities(states.take(np.arange(2)), given)) is not None
        join, holds = chosen_join(story, given, states, data, join)
        pilot = Pilot(states, data, shapes, always_possible=False)
        return cls(fit, story, seed, given, join, holds, has_density), pilot

    def replicate(self, number: int | str, shapes: Shapes) -> Replicate:
        """The given data are fitted afresh each time, so that replicates are independent."""
        rng = stream(self.seed, "calibrate", number)
        with global_streams_from(rng):
            source = self.fitted(self.given, rng, shapes, _ON_GIVEN)
            state = _some(source, 1, rng)
            data = _more_data(self.story, state, rng)
            both, where = self.join(self.given, data.rows[0]), f"In replicate {number}"
            draws = self.fitted(both, rng, shapes, where, state.rows[0], _HINT)
        return Replicate(state, data, draws, rng, source)

    def against_density(
        self, results: list[Ranked], pool: Pool, alpha: float, tolerance: float
    ) -> DensityTest:
        spare = Batch([result.spare for result in results]).columns
        run = Draws({name: _in_chains(values) for name, values in spare.items()})
        run = replace(run, symmetry=self.story.symmetry(self.given, run.variables))
        settings = Settings(alpha, tolerance, self.seed)
        return against_density(run, self.story, self.given, pool, settings)

    def qualified(self, findings: list[Finding], density: DensityTest | None) -> list[Finding]:
        """The findings on the ranks, with those on the density and what neither could show."""
        if any(finding.code == "miscalibrated" for finding in findings):
            findings = self._with_join_stated(findings)
        if density is None:
            message = (
                "With no density, a fit that is right for another prior would look calibrated too."
            )
            advice = "Give the model a `log_density`, or run `calibrate` without `given` as well."
            return [*findings, Finding("prior_untested", Verdict.PASS, message, advice)]
        own = [_on_given(finding) for finding in density.findings]
        if any(finding.verdict == Verdict.FAIL for finding in findings + own):
            return [f for f in own + findings if f.verdict == Verdict.FAIL or f.code == "join"]
        return findings + own

    def _with_join_stated(self, findings: list[Finding]) -> list[Finding]:
        if self.join_holds is None:
            message = "This takes the joined data to be two independent samples from one state."
            return [*findings, Finding("join", Verdict.PASS, message)]
        if self.join_holds:
            return findings
        message = (
            "The log likelihood of the joined data is not the sum over their two parts, so a right "
            "fit could look miscalibrated. The observations may be dependent, or a size may be "
            "written into `log_likelihood`."
        )
        doubted = [replace(f, verdict=Verdict.INCONCLUSIVE, advice="") for f in findings]
        return [Finding("join", Verdict.INCONCLUSIVE, message, ASK_FOR_JOIN), *doubted]


def _some(draws: Draws, size: int, rng: Generator) -> Batch:
    return Batch(columns=draws.flat()).take(rng.integers(draws.n_chains * draws.n_draws, size=size))


def _more_data(story: Story, states: Batch, rng: Generator) -> Batch:
    try:
        return story.simulate_data(states, rng)
    except InputError as error:
        if not isinstance(error.__cause__, KeyError):
            raise
        raise InputError(
            f"simulate_data needs {error.__cause__}, but the fit returns {list(states.columns)}."
        ) from error


def _in_chains(values: Array) -> Array:
    """From `(replicate, draw, ...)`."""
    flat = values.reshape(-1, *values.shape[2:])
    return flat[: len(flat) // _CHAINS * _CHAINS].reshape(_CHAINS, -1, *flat.shape[1:])


def _on_given(finding: Finding) -> Finding:
    advice = "Use more `replicates`." if finding.code == "too_few_draws" else finding.advice
    return replace(finding, message=f"{_ON_GIVEN}: {finding.message}", advice=advice)
