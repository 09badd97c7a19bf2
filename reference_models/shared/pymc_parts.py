"""Pieces of PyMC models, in the forms that NUTS samples well. Import only when building one."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from numpy.typing import ArrayLike
from pytensor.tensor import TensorVariable as Tensor
from scipy import sparse

from reference_models.shared.arrays import Array
from reference_models.shared.hyperpriors import Gamma


def hyperparameter(name: str, prior: ArrayLike | Gamma) -> Tensor:
    return pm.Gamma(name, prior.shape, prior.rate) if isinstance(prior, Gamma) else prior


def log_dirichlet(
    name: str, prior: Array | Tensor, counts: Array, swaps: Array | None = None
) -> Tensor:
    """Log of a Dirichlet over the last axis, given `counts` already seen from it.

    It is held as normalised Gammas in log space, which is tens of times faster under NUTS than
    `pm.Dirichlet`, and does not underflow. `prior` is fixed, or a sampled number. With `swaps`,
    rows of permutations, a fixed prior is averaged over those orders.
    """
    is_sampled, width = isinstance(prior, pt.TensorVariable), counts.shape[-1]
    start = np.log(counts + (1 if is_sampled else prior + 0.5))
    log_gamma = pm.Flat(f"{name}_log_gamma", shape=counts.shape, initval=start)
    if swaps is None:
        density = ((prior + counts) * log_gamma).sum()
    else:
        totals = log_gamma.reshape((-1, width)).sum(axis=0)
        density = (counts * log_gamma).sum() + pt.logsumexp((prior[swaps] * totals).sum(axis=-1))
    if is_sampled:  # these constants then depend on it
        rows = counts.size // width
        density += rows * (pt.gammaln(width * prior) - width * pt.gammaln(prior))
        density -= pt.gammaln(width * prior + counts.sum(-1)).sum()
    pm.Potential(f"{name}_density", density - pt.exp(log_gamma).sum())
    return log_gamma - pt.logsumexp(log_gamma, axis=-1, keepdims=True)


def log_sticks(name: str, concentration: float | Tensor, n_sticks: int) -> Tensor:
    """Log weights of a stick-breaking prior whose last stick takes all that is left.

    Each break is 1 - exp(-E / concentration) for a standard exponential E, which is Beta(1,
    concentration) and keeps the breaks independent of the concentration.
    """
    log_left = -pm.Exponential(f"{name}_breaks", 1, shape=n_sticks - 1) / concentration
    before = pt.concatenate([pt.zeros(1), pt.cumsum(log_left)])
    return before + pt.concatenate([pt.log1mexp(log_left), pt.zeros(1)])


def sparse_product(matrix: Array | sparse.sparray, dense: Tensor, n_columns: int) -> Tensor:
    """`matrix @ dense.T` for a fixed sparse matrix, as a gather and a scatter of flat vectors.

    PyTensor's own sparse product is many times slower under Numba.
    """
    cells = sparse.coo_array(matrix)
    n_rows, width = cells.shape
    column = np.arange(n_columns)[:, None]
    sources = pm.Data("sources", (column * width + cells.col).ravel().astype(np.int32))
    targets = pm.Data("targets", (cells.row * n_columns + column).ravel().astype(np.int32))
    values = pm.Data("values", np.tile(cells.data.astype(float), n_columns))
    sums = pt.inc_subtensor(pt.zeros(n_rows * n_columns)[targets], dense.ravel()[sources] * values)
    return sums.reshape((n_rows, n_columns))


def observe_tokens(counts: Array | sparse.sparray, log_theta: Tensor, log_phi: Tensor) -> None:
    """A topic model's likelihood, with each token's topic summed out."""
    cells = sparse.coo_array(counts)
    places = pm.Data("places", cells.row.astype(np.int64) * cells.shape[1] + cells.col)
    probabilities = pt.dot(pt.exp(log_theta), pt.exp(log_phi)).ravel()[places]
    pm.Potential("tokens", (pm.Data("repeats", cells.data * 1.0) * pt.log(probabilities)).sum())


def observe_mixture(log_weights: Tensor, log_densities: Tensor) -> None:
    """A mixture's likelihood, with labels summed out. `log_densities` is items x components."""
    pm.Potential("items", pt.logsumexp(log_weights + log_densities, axis=1).sum())
