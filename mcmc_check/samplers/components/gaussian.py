"""Gaussian components under a Normal-Wishart prior, kept by rank-one updates.

Adding a point x to a slot with weight c, mean m and inverse scale B gives

    B + c / (c + 1) · (x - m)(x - m)ᵀ,    (c m + x) / (c + 1),    c + 1.

B is held as L D Lᵀ, Cholesky's factors without their square roots, and points are held relative to
the prior's mean.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.special import gammaln

from mcmc_check.core import Array, Data, InputError, State
from mcmc_check.core.jit import in_place, inlined
from mcmc_check.samplers.hyperparameters import GaussianPrior

NAMES = ("mu", "precision")
_SAFE_DOWNDATE = 1e-4  # an entry of D that shrinks more than this has lost too many digits


class Components(NamedTuple):
    x: Array  # (row, dimension); a chain's rows begin at chain * stride
    stride: int
    mean_precision: float
    dof: float
    prior_factors: Array
    size_terms: Array  # what each size of slot adds to the log predictive density
    sizes: Array
    means: Array
    factors: Array  # D on the diagonal, and L below it
    constants: Array  # of the predictive density; NaN until it is needed
    parameters: Array  # (slot, dimension + 1, dimension): F with precision = F Fᵀ, then mu
    log_dets: Array  # of F
    scratch: Array


def set_up(prior: GaussianPrior, data: Data, n_slots: int) -> tuple[Components, int]:
    """Empty slots, and the number of items."""
    x, d = np.asarray(data["x"], dtype=float), len(prior.mean)
    x = x[:, None] if x.ndim == 1 else x
    if x.shape[-1] != d:
        raise InputError(f"x has {x.shape[-1]} dimensions, but the prior has {d}.")
    root, sizes = np.linalg.cholesky(prior.inverse_scale), np.arange(x.shape[-2] + 1)
    weights, half_dofs = prior.mean_precision + sizes, (prior.dof + sizes + 1) / 2
    size_terms = gammaln(half_dofs) - gammaln(half_dofs - d / 2)
    components = Components(
        np.ascontiguousarray((x - prior.mean).reshape(-1, d)),
        x.shape[1] if x.ndim == 3 else 0,
        prior.mean_precision,
        prior.dof,
        np.ascontiguousarray(np.tril(root / root.diagonal(), -1) + np.diag(root.diagonal() ** 2)),
        size_terms + d / 2 * np.log(weights / (weights + 1) / np.pi),
        sizes=np.zeros(n_slots, np.int64),
        means=np.zeros((n_slots, d)),
        factors=np.zeros((n_slots, d, d)),
        constants=np.zeros(n_slots),
        parameters=np.zeros((n_slots, d + 1, d)),
        log_dets=np.zeros(n_slots),
        scratch=np.zeros(d),
    )
    return components, x.shape[-2]


def packed(prior: GaussianPrior, parameters: State) -> Array:
    """From `mu` and `precision` to rows of `Components.parameters`."""
    mu, precision, d = parameters["mu"], parameters["precision"], len(prior.mean)
    if mu.shape[-1:] != (d,) or precision.shape != (*mu.shape, d):
        raise InputError(
            f"mu has shape {mu.shape} and precision {precision.shape}, in {d} dimensions."
        )
    return np.concatenate([np.linalg.cholesky(precision), (mu - prior.mean)[..., None, :]], -2)


def unpacked(prior: GaussianPrior, rows: Array) -> State:
    factors = rows[..., :-1, :]
    return {"mu": rows[..., -1, :] + prior.mean, "precision": factors @ factors.mT}


@inlined
def load(c: Components, slot: int, row: Array) -> None:
    c.log_dets[slot] = 0.0
    for i, j in np.ndindex(row.shape):
        c.parameters[slot, i, j] = row[i, j]
        if i == j:
            c.log_dets[slot] += np.log(row[i, i])


@inlined
def clear(c: Components, slot: int) -> None:
    c.sizes[slot], c.constants[slot] = 0, np.nan
    for i in range(len(c.scratch)):
        c.means[slot, i] = 0.0
        for j in range(len(c.scratch)):
            c.factors[slot, i, j] = c.prior_factors[i, j]


@inlined
def add(c: Components, slot: int, row: int) -> None:
    _move(c, slot, row, 1)


@inlined
def remove(c: Components, slot: int, row: int) -> bool:
    if c.sizes[slot] > 1:
        return _move(c, slot, row, -1)
    clear(c, slot)
    return True


@inlined
def _move(c: Components, slot: int, row: int, sign: int) -> bool:
    means, factors, vector = c.means, c.factors, c.scratch
    weight = c.mean_precision + c.sizes[slot]
    c.sizes[slot] += sign
    c.constants[slot] = np.nan
    pull = sign / (weight + sign)
    for i in range(len(vector)):
        vector[i] = c.x[row, i] - means[slot, i]
        means[slot, i] += pull * vector[i]
    scale = weight * pull
    for i in range(len(vector)):
        old = factors[slot, i, i]
        factors[slot, i, i] = new = old + scale * vector[i] * vector[i]
        if new < _SAFE_DOWNDATE * old:
            return False
        kept, gain = old / new, scale * vector[i] / new
        scale *= kept
        for j in range(i + 1, len(vector)):
            below = factors[slot, j, i]
            factors[slot, j, i] = kept * below + gain * vector[j]
            vector[j] -= vector[i] * below
    return True


@inlined
def log_predictive(c: Components, slot: int, row: int) -> float:
    """Student's t with dof - d + 1 degrees of freedom."""
    factors, solved, d = c.factors, c.scratch, len(c.scratch)
    weight, dof = c.mean_precision + c.sizes[slot], c.dof + c.sizes[slot]
    if np.isnan(c.constants[slot]):
        c.constants[slot] = c.size_terms[c.sizes[slot]]
        for i in range(d):
            c.constants[slot] -= np.log(factors[slot, i, i]) / 2
    distance = 0.0
    for i in range(d):
        value = c.x[row, i] - c.means[slot, i]
        for j in range(i):
            value -= factors[slot, i, j] * solved[j]
        solved[i] = value
        distance += value * value / factors[slot, i, i]
    log_falloff = np.log(1 + weight / (weight + 1) * distance)
    return float(c.constants[slot] - (dof + 1) / 2 * log_falloff)


@in_place
def draw_parameters(c: Components, slot: int, rng: Generator) -> None:
    """With Bartlett's triangle A taken upper, F = (L √D)⁻ᵀ A is upper triangular too."""
    factors, drawn, noise, d = c.factors[slot], c.parameters[slot], c.scratch, len(c.scratch)
    c.log_dets[slot] = 0.0
    for column in range(d):
        for i in range(d - 1, -1, -1):
            value = rng.standard_normal() if i < column else 0.0
            if i == column:
                value = np.sqrt(2 * rng.standard_gamma((c.dof + c.sizes[slot] - (d - 1 - i)) / 2))
            value /= np.sqrt(factors[i, i])
            for j in range(i + 1, d):
                value -= factors[j, i] * drawn[j, column]
            drawn[i, column] = value
        c.log_dets[slot] += np.log(drawn[column, column])
    for i in range(d):  # solves Fᵀ (mu - mean) = a normal over the root of the weight
        value = rng.standard_normal() / np.sqrt(c.mean_precision + c.sizes[slot])
        for j in range(i):
            value -= drawn[j, i] * noise[j]
        noise[i] = value / drawn[i, i]
        drawn[d, i] = c.means[slot, i] + noise[i]


@inlined
def log_density(c: Components, slot: int, row: int) -> float:
    parameters, d = c.parameters, len(c.scratch)
    total = c.log_dets[slot] - d / 2 * np.log(2 * np.pi)
    for column in range(d):
        value = 0.0
        for i in range(d):
            value += (c.x[row, i] - parameters[slot, d, i]) * parameters[slot, i, column]
        total -= value * value / 2
    return float(total)
