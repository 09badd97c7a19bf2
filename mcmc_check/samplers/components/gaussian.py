"""Gaussian components under a Normal-Wishart prior, kept by rank-one Cholesky updates.

Adding a point x to a slot with weight c, mean m and inverse scale B gives

    B + c / (c + 1) · (x - m)(x - m)ᵀ,    (c m + x) / (c + 1),    c + 1.

Points are held relative to the prior's mean.
"""

from math import lgamma
from typing import Any, NamedTuple

import numpy as np
from numba import njit
from numpy.random import Generator

from mcmc_check.arrays import Array, Data, State
from mcmc_check.errors import InputError

NAMES = ("mu", "precision")
_SAFE_DOWNDATE = 1e-4  # a diagonal whose square shrinks more than this has lost too many digits


class Components(NamedTuple):
    x: Array  # (row, dimension); a chain's rows begin at chain * stride
    stride: int
    mean_precision: float
    dof: float
    prior_root: Array
    sizes: Array
    means: Array
    roots: Array  # lower Cholesky factors of the inverse scales
    constants: Array  # of the predictive density; NaN until it is needed
    parameters: Array  # (slot, dimension + 1, dimension): F with precision = F Fᵀ, then mu
    log_dets: Array  # of F
    scratch: Array


def set_up(prior: Any, data: Data, n_slots: int) -> tuple[Components, int]:
    """Empty slots, and the number of items."""
    x, d = np.asarray(data["x"], dtype=float), len(prior.mean)
    x = x[:, None] if x.ndim == 1 else x
    if x.shape[-1] != d:
        raise InputError(f"x has {x.shape[-1]} dimensions, but the prior has {d}.")
    components = Components(
        np.ascontiguousarray((x - prior.mean).reshape(-1, d)),
        x.shape[1] if x.ndim == 3 else 0,
        prior.mean_precision,
        prior.dof,
        np.ascontiguousarray(np.linalg.cholesky(prior.inverse_scale)),
        sizes=np.zeros(n_slots, np.int64),
        means=np.zeros((n_slots, d)),
        roots=np.zeros((n_slots, d, d)),
        constants=np.zeros(n_slots),
        parameters=np.zeros((n_slots, d + 1, d)),
        log_dets=np.zeros(n_slots),
        scratch=np.zeros(d),
    )
    return components, x.shape[-2]


def packed(prior: Any, parameters: State) -> Array:
    """From `mu` and `precision` to rows of `Components.parameters`."""
    mu, precision, d = parameters["mu"], parameters["precision"], len(prior.mean)
    if mu.shape[-1:] != (d,) or precision.shape != (*mu.shape, d):
        raise InputError(
            f"mu has shape {mu.shape} and precision {precision.shape}, in {d} dimensions."
        )
    return np.concatenate([np.linalg.cholesky(precision), (mu - prior.mean)[..., None, :]], -2)


def unpacked(prior: Any, rows: Array) -> State:
    factors = rows[..., :-1, :]
    return {"mu": rows[..., -1, :] + prior.mean, "precision": factors @ factors.mT}


@njit(cache=True)
def load(c: Components, slot: int, row: Array) -> None:
    c.log_dets[slot] = 0.0
    for i, j in np.ndindex(row.shape):
        c.parameters[slot, i, j] = row[i, j]
        if i == j:
            c.log_dets[slot] += np.log(row[i, i])


@njit(cache=True)
def clear(c: Components, slot: int) -> None:
    c.sizes[slot], c.constants[slot] = 0, np.nan
    for i, j in np.ndindex(c.prior_root.shape):
        c.means[slot, i], c.roots[slot, i, j] = 0.0, c.prior_root[i, j]


@njit(cache=True)
def add(c: Components, slot: int, row: int) -> None:
    _move(c, slot, row, 1)


@njit(cache=True)
def remove(c: Components, slot: int, row: int) -> bool:
    if c.sizes[slot] > 1:
        return _move(c, slot, row, -1)
    clear(c, slot)
    return True


@njit(cache=True, inline="always")
def _move(c: Components, slot: int, row: int, sign: int) -> bool:
    means, roots, vector = c.means, c.roots, c.scratch
    weight = c.mean_precision + c.sizes[slot]
    c.sizes[slot] += sign
    c.constants[slot] = np.nan
    scale = np.sqrt(weight / (weight + sign))
    for i in range(len(vector)):
        offset = c.x[row, i] - means[slot, i]
        means[slot, i] += sign * offset / (weight + sign)
        vector[i] = scale * offset
    for i in range(len(vector)):
        old = roots[slot, i, i]
        square = old * old + sign * vector[i] * vector[i]
        if square < _SAFE_DOWNDATE * old * old:
            return False
        roots[slot, i, i] = np.sqrt(square)
        cosine, sine = roots[slot, i, i] / old, vector[i] / old
        for j in range(i + 1, len(vector)):
            roots[slot, j, i] = (roots[slot, j, i] + sign * sine * vector[j]) / cosine
            vector[j] = cosine * vector[j] - sine * roots[slot, j, i]
    return True


@njit(cache=True)
def log_predictive(c: Components, slot: int, row: int) -> float:
    """Student's t with dof - d + 1 degrees of freedom."""
    roots, solved, d = c.roots, c.scratch, len(c.scratch)
    weight, dof = c.mean_precision + c.sizes[slot], c.dof + c.sizes[slot]
    shrink = weight / (weight + 1)
    if np.isnan(c.constants[slot]):
        constant = (
            lgamma((dof + 1) / 2) - lgamma((dof + 1 - d) / 2) + d / 2 * np.log(shrink / np.pi)
        )
        for i in range(d):
            constant -= np.log(roots[slot, i, i])
        c.constants[slot] = constant
    distance = 0.0
    for i in range(d):
        value = c.x[row, i] - c.means[slot, i]
        for j in range(i):
            value -= roots[slot, i, j] * solved[j]
        solved[i] = value / roots[slot, i, i]
        distance += solved[i] ** 2
    return c.constants[slot] - (dof + 1) / 2 * np.log1p(shrink * distance)


@njit(cache=True)
def draw_parameters(c: Components, slot: int, rng: Generator) -> None:
    """With Bartlett's triangle A taken upper, F = root⁻ᵀ A is upper triangular too."""
    root, drawn, noise, d = c.roots[slot], c.parameters[slot], c.scratch, len(c.scratch)
    c.log_dets[slot] = 0.0
    for column in range(d):
        for i in range(d - 1, -1, -1):
            value = rng.standard_normal() if i < column else 0.0
            if i == column:
                value = np.sqrt(2 * rng.standard_gamma((c.dof + c.sizes[slot] - (d - 1 - i)) / 2))
            for j in range(i + 1, d):
                value -= root[j, i] * drawn[j, column]
            drawn[i, column] = value / root[i, i]
        c.log_dets[slot] += np.log(drawn[column, column])
    for i in range(d):  # solves Fᵀ (mu - mean) = a normal over the root of the weight
        value = rng.standard_normal() / np.sqrt(c.mean_precision + c.sizes[slot])
        for j in range(i):
            value -= drawn[j, i] * noise[j]
        noise[i] = value / drawn[i, i]
        drawn[d, i] = c.means[slot, i] + noise[i]


@njit(cache=True)
def log_density(c: Components, slot: int, row: int) -> float:
    parameters, d = c.parameters, len(c.scratch)
    total = c.log_dets[slot] - d / 2 * np.log(2 * np.pi)
    for column in range(d):
        value = 0.0
        for i in range(d):
            value += (c.x[row, i] - parameters[slot, d, i]) * parameters[slot, i, column]
        total -= value * value / 2
    return total
