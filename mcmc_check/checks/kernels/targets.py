"""The suite of targets. Each takes one point or many, as NumPy's arrays or as JAX's."""

from collections.abc import Callable
from dataclasses import dataclass
from types import ModuleType
from typing import Any, TypeAlias

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from mcmc_check.core import Array

_Points: TypeAlias = Any  # NumPy's or JAX's
_Formula = Callable[[_Points, ModuleType], Array]  # of points, and the library that holds them


@dataclass(frozen=True, repr=False)
class BuiltInTarget:
    name: str
    dim: int
    _log_density: _Formula
    _gradient: _Formula
    _draw: Callable[[Generator, int], Array]
    valley: float | None = None  # between two modes, whose weights are then watched
    vectorised = True

    def log_density(self, x: ArrayLike) -> Array:
        """Up to a constant, and -inf outside the support."""
        return self._log_density(*self._with_library(x))[()]

    def gradient(self, x: ArrayLike) -> Array:
        return self._gradient(*self._with_library(x))

    def draw(self, rng: Generator, size: int | None = None) -> Array:
        """Exact and independent, shaped `(size, dim)`; with no `size`, one point."""
        return self._draw(rng, 1)[0] if size is None else self._draw(rng, size)

    def _with_library(self, x: ArrayLike) -> tuple[Array, ModuleType]:
        library = np if type(x) is np.ndarray else getattr(x, "__array_namespace__", lambda: np)()
        points = library.asarray(x)
        return points if points.ndim else points[None], library

    def __repr__(self) -> str:
        return f"mc.targets[{self.name!r}]"


def _normal(name: str, mean: Array | float, sd: ArrayLike, correlation: float = 0) -> BuiltInTarget:
    """Neighbours have that correlation, as in an autoregression."""
    scales = np.atleast_1d(np.asarray(sd, float))
    lags = np.abs(np.subtract.outer(*[np.arange(len(scales))] * 2))
    covariance = correlation**lags * np.outer(scales, scales)
    precision, factor = np.linalg.inv(covariance), np.linalg.cholesky(covariance).T
    variances = scales**2

    def gradient(x: _Points, xp: ModuleType) -> _Points:
        return (mean - x) @ precision if correlation else (mean - x) / variances

    def draw(rng: Generator, size: int) -> Array:
        noise = rng.standard_normal((size, len(scales)))
        return np.asarray((noise @ factor if correlation else noise * scales) + mean)

    return BuiltInTarget(
        name, len(scales), lambda x, xp: ((x - mean) * gradient(x, xp)).sum(-1) / 2, gradient, draw
    )


def _skewed() -> BuiltInTarget:
    """The logs of two Gamma variables."""
    shapes = np.array([1.0, 2.0])
    return BuiltInTarget(
        "skewed",
        2,
        lambda x, xp: (shapes * x - xp.exp(xp.minimum(x, 80))).sum(-1),
        lambda x, xp: shapes - xp.exp(xp.minimum(x, 80)),
        lambda rng, size: np.log(rng.gamma(shapes, size=(size, 2))),
    )


def _heavy_tailed() -> BuiltInTarget:
    """Student's t with three degrees of freedom."""
    return BuiltInTarget(
        "heavy-tailed",
        2,
        lambda x, xp: -2.5 * xp.log1p((x * x).sum(-1) / 3),
        lambda x, xp: -5 * x / (3 + (x * x).sum(-1, keepdims=True)),
        lambda rng, size: rng.standard_normal((size, 2)) / np.sqrt(rng.chisquare(3, (size, 1)) / 3),
    )


def _banana() -> BuiltInTarget:
    """a ~ Normal(0, 1), and b ~ Normal(a²/2, 1/2)."""

    def gap(x: _Points) -> _Points:
        return x[..., 1] - x[..., 0] ** 2 / 2

    def draw(rng: Generator, size: int) -> Array:
        a, noise = rng.standard_normal((2, size))
        return np.column_stack([a, a * a / 2 + noise / 2])

    return BuiltInTarget(
        "banana",
        2,
        lambda x, xp: -(x[..., 0] ** 2) / 2 - 2 * gap(x) ** 2,
        lambda x, xp: xp.stack([x[..., 0] * (4 * gap(x) - 1), -4 * gap(x)], -1),
        draw,
    )


def _funnel() -> BuiltInTarget:
    """After Neal (2003): v ~ Normal(0, 1.5), and four more with variance exp(v)."""

    def squares(x: _Points, xp: ModuleType) -> _Points:
        return (x[..., 1:] ** 2).sum(-1) * precision(x, xp)

    def precision(x: _Points, xp: ModuleType) -> _Points:
        return xp.exp(-xp.maximum(x[..., 0], -60))

    def gradient(x: _Points, xp: ModuleType) -> _Points:
        of_v = squares(x, xp) / 2 - 2 - x[..., 0] / 2.25
        return xp.concatenate([of_v[..., None], -x[..., 1:] * precision(x, xp)[..., None]], -1)

    def draw(rng: Generator, size: int) -> Array:
        v = rng.normal(0, 1.5, (size, 1))
        return np.hstack([v, np.exp(v / 2) * rng.standard_normal((size, 4))])

    return BuiltInTarget(
        "funnel",
        5,
        lambda x, xp: -(x[..., 0] ** 2) / 4.5 - 2 * x[..., 0] - squares(x, xp) / 2,
        gradient,
        draw,
    )


def _two_modes() -> BuiltInTarget:
    """Unequal in weight and width, and near enough for a local kernel to cross."""
    weights, means, sds = np.array([[0.6, 0.4], [-0.7, 0.9], [0.4, 0.2]])

    def parts(x: _Points) -> _Points:
        return np.log(weights / sds) - ((x - means) / sds) ** 2 / 2

    def log_density(x: _Points, xp: ModuleType) -> _Points:
        both = parts(x)
        return xp.logaddexp(both[..., 0], both[..., 1])

    def gradient(x: _Points, xp: ModuleType) -> _Points:
        shares = xp.exp(parts(x) - log_density(x, xp)[..., None])
        return (shares * (means - x) / sds**2).sum(-1, keepdims=True)

    def draw(rng: Generator, size: int) -> Array:
        mode = (rng.random((size, 1)) < weights[1]).astype(int)
        return np.asarray(means[mode] + sds[mode] * rng.standard_normal((size, 1)))

    return BuiltInTarget("two modes", 1, log_density, gradient, draw, valley=0.33)


def _bounded() -> BuiltInTarget:
    """Normal(0.5, 1) and Exponential(1), both cut to (0, 3): each has mass at its bounds."""

    def inside(x: _Points) -> _Points:
        return ((x > 0) & (x < 3)).all(-1)

    def draw(rng: Generator, size: int) -> Array:
        from scipy.special import ndtr, ndtri

        a, b = rng.uniform([ndtr(-0.5), np.exp(-3)], [ndtr(2.5), 1], (size, 2)).T
        return np.column_stack([0.5 + ndtri(a), -np.log(b)])

    return BuiltInTarget(
        "bounded",
        2,
        lambda x, xp: xp.where(inside(x), -((x[..., 0] - 0.5) ** 2) / 2 - x[..., 1], -np.inf),
        lambda x, xp: xp.stack([0.5 - x[..., 0], -xp.ones_like(x[..., 1])], -1),
        draw,
    )


targets = {
    target.name: target
    for target in [
        _normal("normal", 0.3, 1.1),
        _two_modes(),
        _normal("correlated", np.array([0.5, 0, -0.5]), [1.2, 1.0, 1.4], 0.6),
        _skewed(),
        _heavy_tailed(),
        _bounded(),
        _banana(),
        _funnel(),
        _normal("ill-conditioned", 0.0, np.geomspace(0.1, 10, 10)),
        _normal("high-dimensional", 0.0, np.linspace(0.8, 1.3, 100)),
    ]
}
