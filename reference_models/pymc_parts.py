"""Pieces of PyMC models, in the forms that NUTS samples well. Import only when building one."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy import sparse

from reference_models.arrays import Array


def log_dirichlet(name: str, concentration: Array, swaps: Array | None = None) -> Any:
    """Log of a Dirichlet over the last axis, as normalised Gammas held in log space.

    This is tens of times faster under NUTS than `pm.Dirichlet`, and does not underflow. With
    `swaps`, rows of permutations, the prior is averaged over those orders of `concentration`.
    """
    start = np.log(concentration + 0.5)
    log_gamma = pm.Flat(f"{name}_log_gamma", shape=concentration.shape, initval=start)
    if swaps is None:
        tilt = (concentration * log_gamma).sum()
    else:
        tilt = pt.logsumexp((concentration[swaps] * log_gamma).sum(axis=-1))
    pm.Potential(f"{name}_prior", tilt - pt.exp(log_gamma).sum())
    return log_gamma - pt.logsumexp(log_gamma, axis=-1, keepdims=True)


def sparse_product(matrix: Any, dense: Any, n_columns: int) -> Any:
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
