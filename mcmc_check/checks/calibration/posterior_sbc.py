"""Posterior SBC (Säilynoja, Schmitt, Bürkner and Vehtari, 2025): calibration near the user's data.

The fit to the given data takes the prior's place. A state is drawn from it, more data are simulated
from that state, and the state is ranked in a fit to both. A fit that is right for some other prior
is calibrated too, so the fits to the given data are also held to the model's density.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from mcmc_check.checks.calibration.fits import Job, Ranked, Replicate, spare_draws
from mcmc_check.checks.calibration.joining import ASK_FOR_JOIN, Join, chosen_join, entries
from mcmc_check.checks.density.judge import Settings, against_density
from mcmc_check.checks.density.result import DensityTest
from mcmc_check.checks.validation.trial import PILOT, Pilot
from mcmc_check.core import Array, Code, DataSet, Fit, InputError, Shapes
from mcmc_check.core.results import Finding, Verdict, worst_verdict
from mcmc_check.core.streams import global_streams_from, stream
from mcmc_check.draws import Draws
from mcmc_check.models import Batch, Members, ResolvedModel, log_joint
from mcmc_check.running.pool import Pool

_PILOT_FITS = 4
_CHAINS = 4
_REFITS = 1000
_ON_GIVEN = "On the given data"
_HINT = (
    "These are the given data joined to as many simulated observations. The fit must take its "
    "sizes from `data`, and return no variable whose size grows with them. If they were joined "
    f"wrongly: {ASK_FOR_JOIN}"
)


@dataclass(frozen=True)
class PosteriorJob(Job):
    given: DataSet
    join: Join
    join_holds: bool | None  # whether the likelihood bears the join out, if it can say
    has_density: bool  # for the variables that the fit returns

    @classmethod
    def of(
        cls, fit: Fit, model: ResolvedModel, seed: int, given: DataSet, join: Join | None
    ) -> tuple["PosteriorJob", Pilot]:
        if not model.has(Members.simulate_data):
            raise InputError(
                "With `given`, the model needs `simulate_data(state, rng)`, which simulates more "
                "data from a state."
            )
        given, rng = model.members.prepare(given), stream(seed, "pilot")
        with global_streams_from(rng):
            job = Job(fit, model, seed)
            fits = [job.fitted(given, rng, None, _ON_GIVEN) for _ in range(_PILOT_FITS)]
            states = sum((_some(draws, PILOT // _PILOT_FITS, rng) for draws in fits), Batch([]))
            data = _more_data(model, given, states, rng)
        shapes: Shapes = {name: values.shape[1:] for name, values in states.columns.items()}
        has_density = log_joint(model.log_densities(states.take(np.arange(2)), given)) is not None
        join, holds = chosen_join(model, given, states, data, join)
        pilot = Pilot(states, data, shapes, always_possible=False)
        return cls(fit, model, seed, given, join, holds, has_density), pilot

    def replicate(self, number: int | str, shapes: Shapes) -> Replicate:
        """The given data are fitted afresh each time, so that replicates are independent."""
        with global_streams_from(stream(self.seed, "calibrate", number)) as rng:
            source = self.fitted(self.given, rng, shapes, _ON_GIVEN)
            state = _some(source, 1, rng)
            data = _more_data(self.model, self.given, state, rng)
            both, where = self.join(self.given, data.rows[0]), f"In replicate {number}"
            draws = self.fitted(both, rng, shapes, where, state.rows[0], _HINT)
        return Replicate(state, data, draws, rng, source)

    def against_density(self, results: list[Ranked], pool: Pool, settings: Settings) -> DensityTest:
        spare = [result.spare for result in results if result.spare]
        return self._held_to_density(self.given, spare, pool, settings)

    def other_suspect(self, shapes: Shapes, pool: Pool, settings: Settings) -> Finding | None:
        """For ranks that fail: whether the join or the simulator could be the cause."""
        if self.join_holds is None:
            message = (
                "This test assumes that the given and the new data are independent, given the "
                "state."
            )
            return Finding.note(Code.JOIN, message)
        if not self.join_holds:
            message = (
                "The log likelihood of the joined data is not the sum over their two parts, so a "
                "correct fit could look miscalibrated. The observations may be dependent, or a "
                "sample size may be hard-coded in the density."
            )
            return Finding.doubt(Code.JOIN, message, ASK_FOR_JOIN)
        made = self.replicate("suspects", shapes)
        both = self.join(self.given, made.data.rows[0])
        with global_streams_from(made.rng):
            fits = (self.fitted(both, made.rng, shapes, "On joined data") for _ in range(_REFITS))
            found = self._held_to_density(both, list(map(spare_draws, fits)), pool, settings)
        if found.verdict != Verdict.PASS:
            return None
        message = (
            "The fit agrees with the model's density, on the given data and on one joined data "
            "set. So `simulate_data` may disagree with the density, or new data may not be "
            "independent of the given ones."
        )
        advice = "Fix the model first: its parts must describe the same distribution."
        return Finding.doubt(Code.MODEL_DISAGREES, message, advice)

    def _held_to_density(
        self, data: DataSet, spare: list[dict[str, Array]], pool: Pool, settings: Settings
    ) -> DensityTest:
        run = Draws({name: _in_chains(values) for name, values in Batch(spare).columns.items()})
        run = replace(run, symmetry=self.model.symmetry(data, run.variables))
        return against_density(run, self.model, data, pool, settings)


def with_density_findings(findings: list[Finding], density: DensityTest | None) -> list[Finding]:
    if density is None:
        message = (
            "The model has no density, so a fit that uses the wrong prior would also look "
            "calibrated."
        )
        advice = "Give the model a `log_density`, or run `calibrate` without `given` as well."
        return [*findings, Finding.note(Code.PRIOR_UNTESTED, message, advice)]
    own = [_on_given(finding) for finding in density.findings]
    if worst_verdict(findings + own) != Verdict.FAIL:
        return findings + own
    return [f for f in own + findings if f.verdict == Verdict.FAIL or f.code == Code.JOIN]


def _some(draws: Draws, size: int, rng: Generator) -> Batch:
    return Batch(columns=draws.flat()).take(rng.integers(draws.n_chains * draws.n_draws, size=size))


def _more_data(model: ResolvedModel, given: DataSet, states: Batch, rng: Generator) -> Batch:
    """What `simulate_data` leaves out, such as a covariate, is taken from the given data."""
    try:
        data = model.simulate_data(states, rng)
    except InputError as error:
        if not isinstance(error.__cause__, KeyError):
            raise
        raise InputError(
            f"simulate_data needs {error.__cause__}, but the fit returns {list(states.columns)}."
        ) from error
    if model.vectorised or None in entries(given) or not isinstance(data.rows[0], Mapping):
        return data
    return Batch([entries(given) | dict(row) for row in data.rows])


def _in_chains(values: Array) -> Array:
    """From `(replicate, draw, ...)`."""
    flat = values.reshape(-1, *values.shape[2:])
    return flat[: len(flat) // _CHAINS * _CHAINS].reshape(_CHAINS, -1, *flat.shape[1:])


def _on_given(finding: Finding) -> Finding:
    advice = "Use more `replicates`." if finding.code == Code.TOO_FEW_DRAWS else finding.advice
    message = finding.message.replace("On your data", _ON_GIVEN)
    message = message if _ON_GIVEN in message else f"{_ON_GIVEN}: {message}"
    return replace(finding, message=message, advice=advice)
