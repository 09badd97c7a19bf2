"""The table of one run. R-hat, ESS and MCSE are as ArviZ and R's `posterior` define them."""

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
    for rows in scalars.blocks():
        series = scalars.take(rows)
        if not (finite := np.isfinite(series).all((1, 2))).all():
            rows, series = rows[finite], series[finite]
        table["mean"][rows], table["sd"][rows] = moments(series)
        moves = table["sd"][rows] > 0
        if moves.any() and scalars.shape[1] >= MIN_DRAWS:
            for name, values in _diagnostics(series[moves], scalars.origin.coupled).items():
                table[name][rows[moves]] = values
    return pd.DataFrame(table, index=scalars.names)


def moments(series: Array) -> tuple[Array, Array]:
    """Mean and sd, scaled on the way so that squares neither overflow nor vanish."""
    scale = _magnitude(series)
    scaled = series / scale[:, None, None]
    sd = scaled.std((1, 2), ddof=int(series.shape[1] * series.shape[2] > 1))
    return scaled.mean((1, 2)) * scale, np.where(np.ptp(scaled, axis=(1, 2)) > 0, sd * scale, 0)


def effective_size(split: Array, coupled: bool = False) -> Array:
    """ESS of chains already split. A constant indicator counts in full, as in ArviZ."""
    return np.asarray(split[0].size / np.nan_to_num(mixing(split, coupled).time, nan=1))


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


def _magnitude(series: Array) -> Array:
    """A power of two near the largest value: dividing by it rounds nothing."""
    return np.asarray(np.ldexp(0.5, np.frexp(np.abs(series).max((1, 2), initial=0))[1]))


def _diagnostics(series: Array, coupled: bool) -> dict[str, Array]:
    scale = _magnitude(series)
    series /= scale[:, None, None]
    split = split_chains(series)
    scores, folded_scores, ordered = bulk_and_folded_scores(split)
    bulk = mixing(scores, coupled)
    squares = (series - series.mean((1, 2), keepdims=True)) ** 2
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
    ess = {}
    for name, level in _QUANTILES.items():
        below, weight = divmod(level * (size - 1), 1)
        low, high = ordered[:, int(below)], ordered[:, min(int(below) + 1, size - 1)]
        value = low + weight * (high - low)
        ess[name] = effective_size(split <= value[:, None, None], coupled)
        # The order statistics one sd either side of the quantile, for that many draws.
        bounds = (
            betaincinv(ess[name] * level + 1, ess[name] * (1 - level) + 1, _ONE_SD[:, None]) * size
            - 1
        )
        ends = np.array([np.floor(bounds[0]), np.ceil(bounds[1])]).clip(0, size - 1).astype(int)
        lower, upper = ordered[np.arange(len(ordered)), ends]
        found[name], found[f"mcse_{name}"] = scale * value, scale * (upper - lower) / 2
    found["r_hat"] = np.fmax(found["r_hat_bulk"], found["r_hat_folded"])
    return found | {"ess_tail": np.minimum(ess["q5"], ess["q95"])}
