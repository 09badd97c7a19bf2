"""The table of one run: moments, R-hat, ESS and MCSE, as ArviZ and R's `posterior` define them."""

import numpy as np
import pandas as pd

from mcmc_check.arrays import Array
from mcmc_check.diagnostics.mixing import MIN_DRAWS, mixing, r_hat, split_chains
from mcmc_check.diagnostics.ranks import normal_scores
from mcmc_check.draws.scalars import Scalars

COLUMNS = ["mean", "sd", "r_hat", "ess_bulk", "ess_tail", "mcse_mean"]


def summary_table(scalars: Scalars) -> pd.DataFrame:
    """Diagnostics are NaN for a series that is constant, not finite, or under four draws long."""
    table = np.full((len(scalars), len(COLUMNS)), np.nan)
    for rows in scalars.blocks():
        series = scalars.take(rows)
        finite = np.isfinite(series).all((1, 2))
        rows, series = rows[finite], series[finite]
        table[rows, 0], table[rows, 1] = moments(series)
        moves = np.ptp(series, axis=(1, 2)) > 0
        if moves.any() and scalars.shape[1] >= MIN_DRAWS:
            table[rows[moves], 2:] = _diagnostics(series[moves], table[rows[moves], 1])
    return pd.DataFrame(table, index=scalars.names, columns=COLUMNS)


def moments(series: Array) -> tuple[Array, Array]:
    """Mean and sd, scaled on the way so that squares neither overflow nor vanish."""
    scale = _magnitude(series)
    scaled = series / scale[:, None, None]
    sd = scaled.std((1, 2), ddof=int(series.shape[1] * series.shape[2] > 1))
    return scaled.mean((1, 2)) * scale, np.where(np.ptp(scaled, axis=(1, 2)) > 0, sd * scale, 0)


def effective_size(split: Array) -> Array:
    """ESS of chains already split. A constant indicator counts in full, as in ArviZ."""
    return split[0].size / np.nan_to_num(mixing(split).time, nan=1)


def folded(split: Array) -> Array:
    return np.abs(split - np.median(split, axis=(1, 2), keepdims=True))


def _magnitude(series: Array) -> Array:
    """A power of two near the largest value: dividing by it rounds nothing."""
    return np.ldexp(0.5, np.frexp(np.abs(series).max((1, 2), initial=0))[1])


def _diagnostics(series: Array, sd: Array) -> Array:
    series = series / _magnitude(series)[:, None, None]
    split = split_chains(series)
    bulk = mixing(normal_scores(split))
    tails = np.quantile(series, [0.05, 0.95], axis=(1, 2), keepdims=True)
    return np.column_stack(
        [
            np.fmax(bulk.r_hat, r_hat(normal_scores(folded(split)))),
            split[0].size / np.nan_to_num(bulk.time, nan=1),
            np.minimum(*(effective_size((split <= edge).astype(float)) for edge in tails)),
            sd / np.sqrt(effective_size(split)),
        ]
    )
