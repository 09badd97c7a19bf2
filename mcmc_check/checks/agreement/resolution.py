"""How well a comparison sees a wrong spread, or a wrong frequency, beside how it sees a shift.

Heavy tails hide a change of scale, and a rare value needs more draws than its variance suggests.
Where the tests are then too weak, an error of `tolerance` can still be ruled out by a confidence
limit: a run that has one falls within the limit only as often as the tests would miss it.
"""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from mcmc_check.checks.agreement.battery import Battery, is_flag
from mcmc_check.checks.agreement.mean_test import divergence
from mcmc_check.checks.agreement.pooled import MAX_LEVELS
from mcmc_check.core import Array
from mcmc_check.core.arguments import POWER, RAREST_FLAG

_SURE = float(ndtri(POWER))
_SCORES = np.linspace(-_SURE, _SURE, 15)


def inflation(battery: Battery, tolerance: float) -> pd.Series:
    """For each variable, its worst resolution over that for a shift, squared. At least 1."""
    variables, tests = battery.variables, battery.tests
    levels, series = variables["levels"].to_numpy(), tests["series"].to_numpy()
    spreads = (tests["statistic"] == "spread").to_numpy() & (levels[series] > MAX_LEVELS)
    flags, gain = is_flag(tests, levels), variables["spread_gain"].to_numpy()[series[spreads]]
    worst = np.zeros(len(variables))
    for wanted, (shown, ruled_out) in [
        (spreads, _of_spread(tests[spreads], gain, battery.reach, tolerance)),
        (flags, _of_flag(tests[flags], battery.reach, tolerance)),
    ]:
        resolution = np.where(ruled_out, shown.clip(max=0.999 * tolerance), shown)
        np.maximum.at(worst, series[wanted], resolution)
    of_shift = battery.reach**2 * battery.reciprocal_sizes.sum(axis=1)
    return (worst**2 / of_shift).replace(np.inf, 1).clip(lower=1).fillna(1)


def _of_spread(
    tests: pd.DataFrame, gain: Array, reach: float, tolerance: float
) -> tuple[Array, Array]:
    """The relative change of sd that would have shown, and whether `tolerance` is ruled out."""
    effect, error = tests["effect"].abs().to_numpy(), tests["error"].to_numpy()
    shown = np.expm1((reach * error / gain).clip(max=20))
    return shown, effect + _SURE * error < gain * np.log1p(tolerance)


def _of_flag(tests: pd.DataFrame, reach: float, tolerance: float) -> tuple[Array, Array]:
    """The same for the frequency of the rarer outcome, in its sd.

    On the arcsine scale a frequency's error does not depend on it. The limit is that of the profile
    likelihood, over the frequencies that the reference leaves plausible.
    """
    columns = ["mean", "reference_mean", "ess", "reference_ess", "error"]
    ours, theirs, size, their_size, error = tests[columns].to_numpy().T[..., None]
    ours, theirs = np.where(theirs > 0.5, [1 - ours, 1 - theirs], [ours, theirs]).clip(0, 1)
    angles = (np.arcsin(np.sqrt(theirs)) + _SCORES / np.sqrt(4 * their_size)).clip(0)
    truths = np.sin(angles) ** 2
    sd = np.sqrt((truths * (1 - truths)).clip(RAREST_FLAG))
    ruled_out = np.ones(len(tests), bool)
    for sign in (1, -1):
        wrong = truths + sign * tolerance * sd
        deviance = 2 * size * divergence(ours, wrong) * (sign * (wrong - ours) > 0)
        possible = (wrong >= 0) & (wrong <= 1)
        ruled_out &= ~(possible & (deviance + _SCORES**2 < _SURE**2)).any(1)
    raised = np.sin((angles + reach * error / 2).clip(max=np.pi / 2)) ** 2
    return ((raised - truths) / sd).max(1, initial=0), ruled_out
