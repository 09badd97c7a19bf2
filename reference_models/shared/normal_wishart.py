"""Gaussian components under their conjugate prior.

    precision ~ Wishart(dof, inverse_scale^-1)
    mu ~ Normal(mean, (mean_precision · precision)^-1)

`members` is one-hot, shaped `(..., component, point)`.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, cast

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy.special import gammaln, multigammaln

from reference_models.shared import inputs
from reference_models.shared.arrays import Array, Data, State
from reference_models.shared.errors import InputError
from reference_models.shared.spelling import spelled

if TYPE_CHECKING:
    import pytensor.tensor as pt

_FURTHEST = 1e6  # prior sd; the squares of points further out swamp the prior in floating point


class Posterior(NamedTuple):
    """Each component's Normal-Wishart, given its members."""

    mean: Array
    mean_precision: Array
    dof: Array
    inverse_scale: Array


@dataclass(frozen=True, eq=False, repr=False)
class NormalWishart:
    """The prior of a Gaussian component's `mu` and `precision`.

    Args:
        mean: The prior mean of `mu`, a number or a vector.
        mean_precision: How many points that mean is worth.
        dof: The Wishart's degrees of freedom, which must exceed the dimension minus one.
        inverse_scale: The Wishart's inverse scale: a matrix, or a number times the identity.

    >>> from reference_models import NormalWishart
    >>> NormalWishart(mean=[0, 0]).n_dimensions
    2
    """

    mean: Any = 0.0  # given as anything like an array, and an array from then on
    mean_precision: float = 0.5
    dof: float = 4.0
    inverse_scale: Any = 1.0  # likewise

    parameters: ClassVar[tuple[str, ...]] = ("mu", "precision")

    def __post_init__(self) -> None:
        mean, scale = (
            inputs.numbers("mean", self.mean),
            inputs.numbers("inverse_scale", self.inverse_scale),
        )
        d = len(scale) if scale.ndim else mean.size
        scale = scale * np.eye(d) if scale.ndim < 2 else scale
        if mean.ndim > 1 or mean.size not in (1, d) or scale.shape != (d, d):
            raise InputError(f"mean has shape {mean.shape}, but inverse_scale has {scale.shape}.")
        if not (np.isfinite(mean).all() and np.isfinite(scale).all()):
            raise InputError("mean and inverse_scale must be finite.")
        units = np.sqrt(np.abs(np.outer(np.diag(scale), np.diag(scale)))) + 1e-300
        if (
            not np.allclose(scale / units, scale.T / units)
            or np.linalg.eigvalsh(scale / units)[0] < 1e-12
        ):
            raise InputError("inverse_scale must be symmetric and positive definite.")
        if inputs.positive("dof", self.dof) <= d - 1:
            raise InputError(f"dof must exceed {d - 1} in {d} dimensions, but is {self.dof}.")
        object.__setattr__(self, "mean", np.broadcast_to(mean, d).copy())
        object.__setattr__(self, "inverse_scale", scale)
        object.__setattr__(self, "dof", float(self.dof))
        object.__setattr__(
            self, "mean_precision", inputs.positive("mean_precision", self.mean_precision)
        )

    def __repr__(self) -> str:
        return spelled(self, always=4)

    @property
    def n_dimensions(self) -> int:
        return len(self.mean)

    def prepare(self, data: Data) -> Data:
        x = inputs.numbers("x", inputs.entry(data, "x"))
        x = x[:, None] if x.ndim == 1 else x
        if x.ndim != 2 or not x.size:
            raise InputError(
                f"x must be points x dimensions and not empty, but has shape {x.shape}."
            )
        if x.shape[1] != self.n_dimensions:
            raise InputError(
                f"x has {x.shape[1]} dimensions, but the prior has {self.n_dimensions}."
            )
        for point, column in np.argwhere(~np.isfinite(x)):
            raise InputError(f"x is missing or infinite at point {point}, column {column}.")
        if (furthest := np.abs(self._whitened(x)).max()) > _FURTHEST:
            raise InputError(
                f"x lies {furthest:.1g} prior sd from the prior's mean, too far for floats. "
                "Centre and scale the prior on the data."
            )
        return {**data, "x": x}

    def n_items(self, data: Data) -> int:
        return int(np.shape(data["x"])[-2])

    def posterior(self, members: Array, data: Data) -> Posterior:
        sizes, sums, squares = self._moments(members, data)
        weight = self.mean_precision + sizes
        return Posterior(
            self.mean + sums / weight[..., None],
            weight,
            self.dof + sizes,
            self.inverse_scale + squares - _outer(sums, sums) / weight[..., None, None],
        )

    def draw_prior(self, shape: tuple[int, ...], rng: Generator) -> State:
        return self._draw(
            Posterior(
                self.mean,
                np.full(shape, self.mean_precision),
                np.full(shape, self.dof),
                self.inverse_scale,
            ),
            rng,
        )

    def draw_posterior(self, members: Array, data: Data, rng: Generator) -> State:
        return self._draw(self.posterior(members, data), rng)

    def simulate_data(self, parameters: State, z: Array, rng: Generator) -> dict[str, Array]:
        factors = _inverse(_cholesky(parameters["precision"])).mT
        factors = np.take_along_axis(factors, z[..., None, None], axis=-3)
        mu = np.take_along_axis(parameters["mu"], z[..., None], axis=-2)
        return {"x": mu + _times(factors, rng.normal(size=mu.shape))}

    def log_prior(self, parameters: State) -> Array:
        precision, d = parameters["precision"], self.n_dimensions
        offset = parameters["mu"] - self.mean
        spread = self.inverse_scale + self.mean_precision * _outer(offset, offset)
        constant = self.dof / 2 * np.linalg.slogdet(self.inverse_scale / 2)[1]
        constant += d / 2 * np.log(self.mean_precision / (2 * np.pi)) - multigammaln(
            self.dof / 2, d
        )
        log_det = _log_det(precision)
        density = constant + (self.dof - d) / 2 * log_det - (spread * precision).sum((-1, -2)) / 2
        return np.where(np.isnan(density), -np.inf, density)

    def log_likelihood(self, members: Array, data: Data, parameters: State) -> Array:
        sizes, sums, squares = self._moments(members, data)
        mu, precision = parameters["mu"] - self.mean, parameters["precision"]
        scatter = squares - 2 * _outer(sums, mu) + sizes[..., None, None] * _outer(mu, mu)
        normaliser = _log_det(precision) - self.n_dimensions * np.log(2 * np.pi)
        return cast(Array, (sizes * normaliser - (scatter * precision).sum((-1, -2))) / 2)

    def log_evidence(self, members: Array, data: Data) -> Array:
        after, d = self.posterior(members, data), self.n_dimensions
        sizes = np.arange(members.shape[-1] + 1)
        by_size = (
            multigammaln((self.dof + sizes) / 2, d)
            - multigammaln(self.dof / 2, d)
            + self.dof / 2 * _log_det(self.inverse_scale)
            + d / 2 * np.log(self.mean_precision / (self.mean_precision + sizes))
            - d / 2 * np.log(np.pi) * sizes
        )
        own = by_size[np.rint(after.dof - self.dof).astype(np.int64)]
        return cast(Array, own - after.dof / 2 * _log_det(after.inverse_scale))

    def item_log_densities(self, data: Data, parameters: State) -> Array:
        """Shaped `(..., point, component)`."""
        offsets = np.asarray(data["x"])[..., None, :, :] - parameters["mu"][..., None, :]
        distances = (offsets @ parameters["precision"] * offsets).sum(-1)
        normaliser = _log_det(parameters["precision"]) - self.n_dimensions * np.log(2 * np.pi)
        return cast(Array, (normaliser[..., None] - distances).mT / 2)

    def predictive(self, members: Array, data: Data, points: Array) -> Array:
        """Each component's Student t at `points`, which may have only the first few coordinates."""
        whole = self.posterior(members, data)
        return self._weighted_ts(whole, np.ones(whole.dof.shape), points).reshape(
            *whole.dof.shape, -1
        )

    def mixed_predictive(self, members: Array, weights: Array, data: Data, points: Array) -> Array:
        whole = self.posterior(members, data)
        weights = np.broadcast_to(weights, whole.dof.shape)
        per_state = np.count_nonzero(weights, axis=-1).ravel()
        densities = self._weighted_ts(whole, weights, points)
        mixed = np.add.reduceat(densities, per_state.cumsum() - per_state)
        return mixed.reshape(*weights.shape[:-1], -1)

    def _weighted_ts(self, whole: Posterior, weights: Array, points: Array) -> Array:
        """A row for each component that has weight. In most states, few of a process's do."""
        used, kept = np.flatnonzero(weights != 0), points.shape[-1]
        after = Posterior(
            *(
                part.reshape(weights.size, *part.shape[weights.ndim :]).take(used, axis=0)
                for part in whole
            )
        )
        power = (after.dof - self.n_dimensions + 1 + kept) / 2
        widening = 1 + 1 / after.mean_precision
        scale = after.inverse_scale[:, :kept, :kept] * widening[:, None, None]
        peak = gammaln(power) - gammaln(power - kept / 2) - _log_det(np.pi * scale) / 2
        own = np.broadcast_to(points, (*weights.shape[:-1], *points.shape[-2:]))
        offsets = own.reshape(-1, *points.shape[-2:]).take(used // weights.shape[-1], axis=0)
        offsets = offsets - after.mean[:, None, :kept]
        logs = np.log(1 + np.einsum("cpi,cpi->cp", _product(offsets, _inverse(scale)), offsets))
        heights = peak + np.log(weights.take(used))
        return cast(Array, np.exp(heights[:, None] - power[:, None] * logs))

    def pymc_log_densities(self, data: Data, n_components: int) -> "pt.TensorVariable":
        """Points x components, up to a constant, on data whitened by the prior.

        By Bartlett's decomposition the precision is A Aᵀ for a lower triangle A of independent
        entries. `pull` is Aᵀ mu in prior sd, so that an empty component makes no funnel.
        """
        import pymc as pm
        import pytensor.tensor as pt

        x, d = self._whitened(data["x"]), self.n_dimensions
        squares = pm.Gamma("squares", (self.dof - np.arange(d)) / 2, 0.5, shape=(n_components, d))
        pull = pm.Normal("pull", shape=(n_components, d))
        residuals = x[:, None, :] * pt.sqrt(squares) - pull / np.sqrt(self.mean_precision)
        if d > 1:
            rows, columns = np.tril_indices(d, -1)
            below = pm.Normal("below", shape=(n_components, len(rows)))
            feeds = x[:, None, rows] * (columns == np.arange(d)[:, None])  # point, column, entry
            residuals += (feeds[:, None] * below[:, None, :]).sum(axis=-1)
        return (pt.log(squares).sum(axis=-1) - (residuals**2).sum(axis=-1)) / 2

    def from_pymc_draws(self, draws: State) -> State:
        bartlett = self._triangle(draws["squares"], draws.get("below", 0))
        return self._from_bartlett(
            bartlett, draws["pull"] / np.sqrt(self.mean_precision), self.mean, self.inverse_scale
        )

    def _draw(self, law: Posterior, rng: Generator) -> State:
        d, shape = self.n_dimensions, law.dof.shape
        squares = rng.chisquare(law.dof[..., None] - np.arange(d))
        bartlett = self._triangle(squares, rng.normal(size=(*shape, d * (d - 1) // 2)))
        pull = rng.normal(size=(*shape, d)) / np.sqrt(law.mean_precision)[..., None]
        return self._from_bartlett(bartlett, pull, law.mean, law.inverse_scale)

    def _triangle(self, squares: Array, below: ArrayLike) -> Array:
        triangle = np.sqrt(squares)[..., None] * np.eye(self.n_dimensions)
        triangle[..., *np.tril_indices(self.n_dimensions, -1)] = below
        return triangle

    def _from_bartlett(
        self, bartlett: Array, pull: Array, mean: Array, inverse_scale: Array
    ) -> State:
        root = _cholesky(inverse_scale)
        factor = _product(_inverse(root).mT, bartlett)
        return {
            "mu": mean + _times(_product(root, _inverse(bartlett).mT), pull),
            "precision": _product(factor, factor.mT),
        }

    def _moments(self, members: Array, data: Data) -> tuple[Array, Array, Array]:
        """Taken about the prior's mean, so that data near 1e9 lose nothing."""
        x = np.asarray(data["x"], dtype=float)
        x = (x[:, None] if x.ndim == 1 else x) - self.mean
        d, powers = self.n_dimensions, [np.ones_like(x[..., :1]), x, _outer(x, x)]
        totals = members @ np.concatenate([p.reshape(*x.shape[:-1], -1) for p in powers], -1)
        squares = totals[..., 1 + d :].reshape(*totals.shape[:-1], d, d)
        return totals[..., 0], totals[..., 1 : 1 + d], squares

    def _whitened(self, x: Array) -> Array:
        return np.linalg.solve(np.linalg.cholesky(self.inverse_scale), (x - self.mean).T).T


def _outer(first: Array, second: Array) -> Array:
    return first[..., :, None] * second[..., None, :]


def _times(matrices: Array, vectors: Array) -> Array:
    return _product(matrices, vectors[..., None])[..., 0]


# BLAS and LAPACK are called once for each matrix, which costs far more than a 1 x 1 one is worth.


def _product(left: Array, right: Array) -> Array:
    return left * right if left.shape[-1] == 1 else left @ right


def _inverse(matrices: Array) -> Array:
    return 1 / matrices if _are_positive_numbers(matrices) else np.linalg.inv(matrices)


def _cholesky(matrices: Array) -> Array:
    return np.sqrt(matrices) if _are_positive_numbers(matrices) else np.linalg.cholesky(matrices)


def _are_positive_numbers(matrices: Array) -> bool:
    return np.shape(matrices)[-2:] == (1, 1) and bool(np.greater(matrices, 0).all())


def _log_det(matrices: Array) -> Array:
    """NaN where a matrix is plainly not positive definite."""
    if _are_positive_numbers(matrices):
        return np.log(matrices[..., 0, 0])
    sign, log_det = np.linalg.slogdet(matrices)
    return np.where((sign > 0) & (matrices[..., 0, 0] > 0), log_det, np.nan)
