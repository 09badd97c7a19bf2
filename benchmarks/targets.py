"""Densities with exact draws, as functions of standard normals that may be a slow chain.

As in users' code, the densities return numbers off their simplexes, totals and symmetries.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.random import Generator
from scipy import special, stats

from benchmarks.chains import LAWS, autoregression
from mcmc_check.core import Array, State

_SHARES = np.array([0.3, 1.0, 4.0, 10.0])
_MEANS = np.array([-1.5, 0.0, 2.0])


@dataclass(frozen=True)
class Target:
    inputs: int  # standard normals for each draw
    from_normals: Callable[[Array], State]
    density: Callable[[State], Array]

    vectorised: ClassVar[bool] = True

    def log_density(self, state: State, data: Any) -> Array:
        return self.density(state)

    def draws(self, rng: Generator, mixing: str = "independent", draws: int = 1000) -> State:
        return self.from_normals(MIXING[mixing](rng, (4, draws, self.inputs)))


def _two_time_scales(rng: Generator, shape: tuple[int, ...]) -> Array:
    return 0.98**0.5 * rng.normal(size=shape) + 0.02**0.5 * autoregression(rng, 0.999, shape)


def _sticky(rng: Generator, shape: tuple[int, ...]) -> Array:
    """An independence sampler that accepts one proposal in five."""
    moves = rng.random(shape[:2]) < 0.2
    last = np.maximum.accumulate(np.arange(shape[1]) * moves, axis=1)
    return np.take_along_axis(rng.normal(size=shape), last[..., None], axis=1)


MIXING: dict[str, Callable[[Generator, tuple[int, ...]], Array]] = {
    "independent": lambda rng, shape: rng.normal(size=shape),
    "AR 0.9": lambda rng, shape: autoregression(rng, 0.9, shape),
    "AR 0.98": lambda rng, shape: autoregression(rng, 0.98, shape),
    "sticky": _sticky,
    "two time scales": _two_time_scales,
}


def _gamma(normals: Array, shape: Any) -> Array:
    return np.asarray(special.gammaincinv(shape, special.ndtr(normals)))


def _simplex(e: Array) -> State:
    gammas = _gamma(e, _SHARES)
    return {"p": gammas / gammas.sum(-1, keepdims=True)}


def _wishart(e: Array) -> State:
    """Bartlett's decomposition, for 5 degrees of freedom."""
    root = np.zeros((*e.shape[:-1], 2, 2))
    root[..., [0, 1], [0, 1]] = np.sqrt(2 * _gamma(e[..., :2], [2.5, 2]))
    root[..., 1, 0] = e[..., 2]
    return {"W": root @ root.mT}


def _labels(e: Array) -> State:
    z = np.searchsorted(stats.norm.ppf([0.2, 0.7]), e[..., 0])
    return {"z": z, "x": _MEANS[z] + e[..., 1]}


def _two_modes(e: Array) -> State:
    return {"x": np.where(e[..., 0] > stats.norm.ppf(0.3), 4, -4) + e[..., 1]}


def _squares(x: Array) -> Array:
    return np.asarray((x * x).sum(-1))


TARGETS = {
    "normal": Target(3, lambda e: {"x": e}, lambda s: -_squares(s["x"]) / 2),
    "correlated, 0.99": Target(
        2,
        lambda e: {"a": e[..., 0], "b": 0.99 * e[..., 0] + 0.0199**0.5 * e[..., 1]},
        lambda s: -(s["a"] ** 2) / 2 - (s["b"] - 0.99 * s["a"]) ** 2 / 0.0398,
    ),
    "Cauchy": Target(
        1, lambda e: {"x": LAWS["Cauchy"](e[..., 0])}, lambda s: -np.log1p(s["x"] ** 2)
    ),
    "lognormal": Target(
        1,
        lambda e: {"x": np.exp(1.5 * e[..., 0])},
        lambda s: -np.log(s["x"]) - np.log(s["x"]) ** 2 / 4.5,
    ),
    "funnel": Target(
        4,
        lambda e: {"v": 3 * e[..., 0], "x": e[..., 1:] * np.exp(1.5 * e[..., :1])},
        lambda s: -(s["v"] ** 2) / 18 - 1.5 * s["v"] - _squares(s["x"]) / 2 / np.exp(s["v"]),
    ),
    "banana": Target(
        2,
        lambda e: {"a": e[..., 0], "b": e[..., 0] ** 2 + 0.5 * e[..., 1]},
        lambda s: -(s["a"] ** 2) / 2 - 2 * (s["b"] - s["a"] ** 2) ** 2,
    ),
    "two modes": Target(
        2,
        _two_modes,
        lambda s: np.logaddexp(
            np.log(0.3) - (s["x"] + 4) ** 2 / 2, np.log(0.7) - (s["x"] - 4) ** 2 / 2
        ),
    ),
    "uniform on (2, 5)": Target(
        1,
        lambda e: {"x": 2 + 3 * special.ndtr(e[..., 0])},
        lambda s: np.where((s["x"] > 2) & (s["x"] < 5), 0.0, -np.inf),
    ),
    "count": Target(
        1,
        lambda e: {"k": LAWS["count"](e[..., 0])},
        lambda s: s["k"] * np.log(3) - special.gammaln(s["k"] + 1),
    ),
    "flags, down to 0.001": Target(
        3,
        lambda e: {"z": (e > stats.norm.isf([0.3, 0.02, 0.001])).astype(int)},
        lambda s: s["z"] @ special.logit([0.3, 0.02, 0.001]),
    ),
    "label and mean": Target(
        2, _labels, lambda s: np.log([0.2, 0.5, 0.3])[s["z"]] - (s["x"] - _MEANS[s["z"]]) ** 2 / 2
    ),
    "simplex": Target(4, _simplex, lambda s: np.log(s["p"]) @ (_SHARES - 1)),
    "sum to zero": Target(
        4, lambda e: {"x": e - e.mean(-1, keepdims=True)}, lambda s: -_squares(s["x"]) / 2
    ),
    "Wishart": Target(
        3,
        _wishart,
        lambda s: np.linalg.slogdet(s["W"])[1] - np.trace(s["W"], axis1=-2, axis2=-1) / 2,
    ),
}
