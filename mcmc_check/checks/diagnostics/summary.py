"""The table of one run. R-hat, ESS and MCSE are as ArviZ and R's `posterior` define them."""

from math import prod

import numpy as np
import pandas as pd
from scipy.special import betaincinv

from mcmc_check.checks.diagnostics.mixing import MIN_DRAWS, mixing, r_hat, split_chains
from mcmc_check.checks.diagnostics.ranks import bulk_and_folded_scores
from mcmc_check.core import Array
from mcmc_check.draws import Scalars

_QUANTILES = {"q5": 0.05, "q50": 0.5, "q95": 0.95}
_ONE_SD = np.array([0.1586553, 0.8413447])
COLUMNS = [
    *("mean", "sd", "r_hat", "ess_bulk", "ess_tail", "mcse_mean", "mcse_sd"),
    *(*_QUANTILES, *(f"mcse_{name}" for name in _QUANTILES)),
    *("r_hat_bulk", "r_hat_folded", "geweke_z", "move_rate"),
]


def summary_table(scalars: Scalars) -> pd.DataFrame:
    """Diagnostics are NaN for a series that is constant, not finite, or under four draws long."""
    table = {name: np.full(len(scalars), np.nan) for name in COLUMNS}

    def fill(rows: Array) -> None:
        series = scalars.take(rows)
        least, most = series.min((1, 2)), series.max((1, 2))
        if not (finite := np.isfinite(least) & np.isfinite(most)).all():
            rows, series, least, most = rows[finite], series[finite], least[finite], most[finite]
        scale = _magnitude(least, most)
        series /= scale[:, None, None]
        mean, sd, squares = _scaled_moments(series)
        table["mean"][rows], table["sd"][rows] = mean * scale, np.where(least < most, sd * scale, 0)
        if not (moves := table["sd"][rows] > 0).all():
            rows, series, squares, scale = rows[moves], series[moves], squares[moves], scale[moves]
        if len(rows) and scalars.shape[1] >= MIN_DRAWS:
            for name, values in _diagnostics(
                series, squares, scale, scalars.origin.coupled
            ).items():
                table[name][rows] = values

    list(scalars.in_blocks(fill, "Diagnosing"))
    return pd.DataFrame(table, index=scalars.names)


def moments(series: Array) -> tuple[Array, Array]:
    """Mean and sd, scaled on the way so that squares neither overflow nor vanish."""
    least, most = series.min((1, 2)), series.max((1, 2))
    scale = _magnitude(least, most)
    mean, sd, _ = _scaled_moments(series / scale[:, None, None])
    return mean * scale, np.where(least < most, sd * scale, 0)


def effective_size(split: Array, coupled: bool = False) -> Array:
    """ESS of chains already split. A constant indicator counts in full, as in ArviZ."""
    time = mixing(split, coupled).time
    return np.asarray(split[0].size / np.where(np.isnan(time), 1, time))


def geweke_z(series: Array) -> Array:
    """The first tenth's mean less the second half's, in standard errors, over all chains."""
    early, late = (
        series[..., : max(series.shape[-1] // 10, 1)],
        series[..., series.shape[-1] // 2 :],
    )
    late_deviations = late - late.mean(-1, keepdims=True)
    variance = late_deviations.var((1, 2)) * mixing(late_deviations).time
    with np.errstate(divide="ignore", invalid="ignore"):
        error = np.sqrt(variance * (1 / early[0].size + 1 / late[0].size))
        return np.asarray((early.mean((1, 2)) - late.mean((1, 2))) / error)


def _magnitude(least: Array, most: Array) -> Array:
    """A power of two near the largest value: dividing by it rounds nothing."""
    return np.asarray(np.ldexp(0.5, np.frexp(np.maximum(np.abs(least), np.abs(most)))[1]))


def _scaled_moments(scaled: Array) -> tuple[Array, Array, Array]:
    """Mean, sd, and each value's squared distance from the mean."""
    mean = scaled.mean((1, 2))
    squares = scaled - mean[:, None, None]
    squares *= squares
    return mean, np.sqrt(squares.sum((1, 2)) / max(prod(scaled.shape[1:]) - 1, 1)), squares


def _diagnostics(series: Array, squares: Array, scale: Array, coupled: bool) -> dict[str, Array]:
    """Of series that have been divided by `scale`."""
    split = split_chains(series)
    scores, folded_scores, ordered = bulk_and_folded_scores(split)
    bulk = mixing(scores, coupled)
    variance, size = squares.mean((1, 2)), series[0].size
    found = {
        "r_hat_bulk": bulk.r_hat,
        "r_hat_folded": r_hat(folded_scores),
        "ess_bulk": split[0].size / np.nan_to_num(bulk.time, nan=1),
        "mcse_mean": scale * np.sqrt(variance * size / (size - 1) / effective_size(split, coupled)),
        "mcse_sd": scale
        * np.sqrt(
            squares.var((1, 2)) / effective_size(split_chains(squares), coupled) / variance / 4
        ),
        "geweke_z": geweke_z(series),
        "move_rate": (series[..., 1:] != series[..., :-1]).mean((1, 2)),
    }
    if split.size < series.size:  # splitting dropped the middle draws, which quantiles count
        ordered = np.sort(series.reshape(len(series), -1))
    levels = np.array([*_QUANTILES.values()])[:, None]  # from here, arrays are (level, series)
    below, weight = np.divmod(levels * (size - 1), 1)
    each, below = np.arange(len(series)), below.astype(int)
    low, high = ordered[each, below], ordered[each, np.minimum(below + 1, size - 1)]
    values = low + weight * (high - low)
    under = (split <= values[..., None, None]).reshape(-1, *split.shape[1:])
    ess = effective_size(under, coupled).reshape(values.shape)
    # The order statistics one sd either side of the quantile, for that many draws.
    bounds = betaincinv(ess * levels + 1, ess * (1 - levels) + 1, _ONE_SD[:, None, None]) * size - 1
    ends = np.array([np.floor(bounds[0]), np.ceil(bounds[1])]).clip(0, size - 1).astype(int)
    for name, value, lower, upper in zip(_QUANTILES, values, *ordered[each, ends]):
        found[name], found[f"mcse_{name}"] = scale * value, scale * (upper - lower) / 2
    found["r_hat"] = np.fmax(found["r_hat_bulk"], found["r_hat_folded"])
    return found | {"ess_tail": np.minimum(ess[0], ess[-1])}
