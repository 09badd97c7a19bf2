"""Linear Gaussian state-space models, alone and switching, with their exact filters.

    x[0] ~ Normal(initial_mean, initial_covariance)
    x[t] ~ Normal(dynamics x[t-1], dynamics_noise)
    y[t] ~ Normal(observation x[t], observation_noise)

In the switching model a Markov chain picks, at each time, the regime whose matrices apply.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, cast

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy import stats
from scipy.special import logsumexp, softmax

from reference_models.shared import inputs
from reference_models.shared.arrays import Array, State, Table
from reference_models.shared.enumeration import MAX_STATES
from reference_models.shared.errors import InputError


@dataclass(frozen=True)
class Filtered:
    """The last state given all observations: a mixture of normals, one for each path of regimes."""

    log_joints: Array  # of each path and the observations
    regimes: Array | None  # the last of each path
    means: Array
    covariances: Array

    @property
    def log_evidence(self) -> float:
        return float(logsumexp(self.log_joints))

    @property
    def mean(self) -> Array:
        return cast(Array, softmax(self.log_joints) @ self.means)

    def draws(self, rng: Generator, size: tuple[int, ...] = (4, 25_000)) -> State:
        """Independent draws, in the form that `compare` takes as a reference."""
        path = rng.choice(len(self.means), size, p=softmax(self.log_joints))
        u, s, _ = np.linalg.svd(self.covariances, hermitian=True)
        spread = np.sqrt(s)[path] * rng.standard_normal(self.means[path].shape)
        x = self.means[path] + (u[path] @ spread[..., None])[..., 0]
        return {"x": x} | ({} if self.regimes is None else {"regime": self.regimes[path]})


@dataclass(frozen=True, eq=False)
class LinearGaussian:
    """A linear Gaussian state-space model.

    A number in place of a matrix stands for that multiple of the identity.

    Args:
        dynamics, dynamics_noise: The matrix from one state to the next, and its noise's covariance.
        observation, observation_noise: The same from a state to what is observed.
        initial_mean, initial_covariance: The mean and covariance of the state at the first
            observation.

    >>> from reference_models import LinearGaussian
    >>> LinearGaussian(0.9, 1, 1, 1).exact_filter([2.0]).mean.round(2)
    array([1.])
    """

    # Each is given as anything like an array, and is an array from then on.
    dynamics: Any
    dynamics_noise: Any
    observation: Any
    observation_noise: Any
    initial_mean: Any = 0.0
    initial_covariance: Any = 1.0

    def __post_init__(self) -> None:
        hidden = len(np.atleast_2d(inputs.numbers("dynamics", self.dynamics)))
        seen = len(np.atleast_2d(self.observation)) if np.ndim(self.observation) else hidden
        shapes = [(hidden, hidden)] * 2 + [
            (seen, hidden),
            (seen, seen),
            (hidden,),
            (hidden, hidden),
        ]
        for field, shape in zip(fields(self), shapes):
            value = inputs.numbers(field.name, getattr(self, field.name))
            if value.ndim == 0:
                value = value * (np.eye(*shape) if len(shape) == 2 else np.ones(shape))
            value = np.atleast_2d(value) if len(shape) == 2 else value
            if value.shape != shape or not np.isfinite(value).all():
                raise InputError(
                    f"{field.name} must be finite numbers shaped {shape}, not {value.shape}."
                )
            if field.name.endswith(("noise", "covariance")):
                floor = (
                    0 if field.name == "observation_noise" else -1e-12 * (1 + np.abs(value).max())
                )
                if not np.allclose(value, value.T) or np.linalg.eigvalsh(value).min() <= floor:
                    raise InputError(
                        f"{field.name} must be a symmetric, positive definite covariance."
                    )
            object.__setattr__(self, field.name, value)

    def simulate(self, rng: Generator, n_steps: int = 10) -> tuple[State, dict[str, Array]]:
        state, data = _alone(self).simulate(rng, n_steps)
        return {"x": state["x"]}, data

    def exact_filter(self, observations: Table) -> Filtered:
        """The Kalman filter."""
        found = _alone(self).exact_filter(observations)
        return Filtered(found.log_joints, None, found.means, found.covariances)


class SwitchingLinearGaussian:
    """Linear Gaussian regimes, among which a Markov chain switches.

    Args:
        regimes: Models that share the sizes of their state and observation.
        switching: `switching[i, j]` is the probability that regime j follows regime i.
        first: The probability of each regime at time 0. They are equal by default.

    >>> from reference_models import LinearGaussian, SwitchingLinearGaussian
    >>> calm, wild = LinearGaussian(1, 0.1, 1, 1), LinearGaussian(1, 10, 1, 1)
    >>> model = SwitchingLinearGaussian([calm, wild], [[0.9, 0.1], [0.5, 0.5]])
    >>> model.simulate(rng, n_steps=5)[1]["y"].shape
    (5, 1)
    """

    def __init__(
        self,
        regimes: Sequence[LinearGaussian],
        switching: Table,
        first: ArrayLike | None = None,
    ) -> None:
        self.regimes, size = list(regimes), len(regimes)
        if len({regime.observation.shape for regime in regimes}) != 1:
            raise InputError("The regimes must share the sizes of their state and observation.")
        self.switching = inputs.probability_rows("switching", switching, (size, size))
        first = np.full(size, 1 / size) if first is None else first
        self.first = inputs.probability_rows("first", first, (size,))

    def simulate(self, rng: Generator, n_steps: int = 10) -> tuple[State, dict[str, Array]]:
        path: list[int] = []
        x: list[Array] = []
        y = []
        for _ in range(n_steps):
            path.append(
                rng.choice(len(self.first), p=self.switching[path[-1]] if path else self.first)
            )
            now = self.regimes[path[-1]]
            law = (
                (now.dynamics @ x[-1], now.dynamics_noise)
                if x
                else (now.initial_mean, now.initial_covariance)
            )
            x.append(rng.multivariate_normal(*law))
            y.append(rng.multivariate_normal(now.observation @ x[-1], now.observation_noise))
        return {"x": np.array(x), "regime": np.array(path)}, {"y": np.array(y)}

    def exact_filter(self, observations: Table) -> Filtered:
        """A Kalman filter for every path of regimes."""
        ys, width = inputs.numbers("observations", observations), len(self.regimes[0].observation)
        ys = ys[:, None] if ys.ndim == 1 else ys
        if ys.shape[1:] != (width,) or not len(ys) or not np.isfinite(ys).all():
            raise InputError(f"observations must be finite numbers, shaped (time, {width}).")
        if len(self.regimes) ** len(ys) > MAX_STATES:
            raise InputError(
                f"{len(self.regimes)}^{len(ys)} paths of regimes are too many to list."
            )
        paths: list[tuple[float, int | None, Array | None, Array | None]] = [
            (0.0, None, None, None)
        ]
        for y in ys:
            paths = [
                (log_joint + np.log(chance) + log_density, regime, new_mean, new_covariance)
                for log_joint, last, mean, covariance in paths
                for regime, chance in enumerate(
                    self.first if last is None else self.switching[last]
                )
                if chance > 0
                for log_density, new_mean, new_covariance in [
                    _kalman_step(self.regimes[regime], mean, covariance, y)
                ]
            ]
        return Filtered(*map(np.array, zip(*paths)))


def _alone(model: LinearGaussian) -> SwitchingLinearGaussian:
    return SwitchingLinearGaussian([model], [[1.0]])


def _kalman_step(
    model: LinearGaussian, mean: Array | None, covariance: Array | None, y: Array
) -> tuple[float, Array, Array]:
    """The observation's log density, and the state's law after it. `mean` is None at first."""
    if mean is None or covariance is None:
        mean, covariance = model.initial_mean, model.initial_covariance
    else:
        mean = model.dynamics @ mean
        covariance = model.dynamics @ covariance @ model.dynamics.T + model.dynamics_noise
    expected, cross = model.observation @ mean, model.observation @ covariance
    spread = cross @ model.observation.T + model.observation_noise
    gain = np.linalg.solve(spread, cross).T
    factored = stats.Covariance.from_cholesky(np.linalg.cholesky(spread))
    log_density = stats.multivariate_normal.logpdf(y, expected, factored)
    kept = np.eye(len(mean)) - gain @ model.observation  # Joseph's form: nothing cancels
    covariance = kept @ covariance @ kept.T + gain @ model.observation_noise @ gain.T
    return float(log_density), mean + gain @ (y - expected), covariance
