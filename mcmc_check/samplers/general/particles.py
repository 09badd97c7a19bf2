"""The loop that particle filters share: move, weigh, and resample when the weights grow uneven."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.random import Generator

from mcmc_check.core import Array, Code, Finding, InputError, arguments
from mcmc_check.draws import LOG_WEIGHT
from mcmc_check.draws.arviz_data import ArviZData, to_arviz
from mcmc_check.draws.weights import kish, systematic
from mcmc_check.samplers.general.proposals import gathered, streams, taken

Particles = dict[str, Array]
Observations = Sequence[object] | Array  # by time

_UNEVEN = 0.5  # Kish's ESS, as a share of the particles, below which they are resampled
_COLLAPSED = 10  # effective particles


@dataclass(frozen=True)
class Filter:
    # (particles or None at first, observation, rng, size) -> particles, and their log weights
    advance: Callable[[Particles | None, object, Generator, int], tuple[Particles, Array]]
    means: Callable[[Particles], Particles] = dict  # each particle's own estimate of the state
    states: Callable[[Particles, Generator], Particles] = lambda particles, _: particles
    resets_weights: bool = True  # false only in the wrong twin


def run_filter(
    method: Filter, observations: Observations, particles: int, repetitions: int, seed: int | None
) -> ArviZData:
    """The last state's particles, a chain for each repetition, and a group `filtering` by time."""
    if not len(observations):
        raise InputError("There are no observations to filter.")
    particles = arguments.count("particles", particles)
    generators = streams(seed, repetitions, "repetitions")
    runs = [_once(method, observations, particles, rng) for rng in generators]
    history = {
        name: np.array([[step[name] for step in run[2]] for run in runs]) for name in runs[0][2][0]
    }
    ess, findings = np.median(history["kish_ess"], 0), []
    if ess.min() < _COLLAPSED:
        message = f"At time {ess.argmin()}, the weight fell on only {ess.min():.1f} particles."
        advice = "Use more particles, and look for an outlier there."
        findings.append(Finding.doubt(Code.DEGENERATE_WEIGHTS, message, advice))
    draws = gathered([run[:2] for run in runs], resampled=True, findings=tuple(findings))
    filtering = {
        name: (("chain", "time", *(f"{name}_dim_{at}" for at in range(values.ndim - 2))), values)
        for name, values in history.items()
    }
    return to_arviz(draws, filtering=xr.Dataset(filtering))


def _once(
    method: Filter, observations: Observations, size: int, rng: Generator
) -> tuple[Particles, Particles, list[dict[str, Array | float]]]:
    particles, weights, log_evidence, history = None, np.full(size, 1 / size), 0.0, []
    for time, observation in enumerate(observations):
        if particles is not None and kish(weights) < _UNEVEN * size:
            picks = systematic(weights, size, rng.random())
            particles = taken(particles, picks)
            kept = np.ones(size) if method.resets_weights else weights[picks]
            weights = kept / kept.sum()
        particles, log_gain = method.advance(particles, observation, rng, size)
        with np.errstate(divide="ignore"):
            log_weights = np.log(weights) + log_gain
        if (top := log_weights.max()) == -np.inf:
            raise InputError(
                f"The weights are all zero at time {time}: no particle fits that observation."
            )
        weights = np.exp(log_weights - top)
        log_evidence += top + np.log(weights.sum())
        weights /= weights.sum()
        means = {
            f"{n}_mean": np.tensordot(weights, v, 1) for n, v in method.means(particles).items()
        }
        history.append(means | {"kish_ess": kish(weights), "log_evidence": log_evidence})
    assert particles is not None
    stats = {LOG_WEIGHT: log_weights, "log_evidence": np.full(size, log_evidence)}
    return method.states(particles, rng), stats, history
