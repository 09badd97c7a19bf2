"""How well a comparison sees a wrong spread, or a wrong frequency, beside how it sees a shift.

Heavy tails hide a change of scale, and a rare value needs more draws than its variance suggests.
Where the tests are then too weak, an error of `tolerance` can still be ruled out by a confidence
limit: a run that has one falls within the limit only as often as the tests would miss it.
"""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from mcmc_check.agreement.evidence import Evidence, is_flag
from mcmc_check.agreement.marginals import MAX_LEVELS
from mcmc_check.arguments import POWER, RAREST_FLAG
from mcmc_check.arrays import Array

_SURE = float(ndtri(POWER))


def inflation(evidence: Evidence, tolerance: float) -> pd.Series:
    """For each variable, its worst resolution over that for a shift, squared. At least 1."""
    variables, tests = evidence.variables, evidence.tests
    levels, series = variables["levels"].to_numpy(), tests["series"].to_numpy()
    spreads = (tests["statistic"] == "spread").to_numpy() & (levels[series] > MAX_LEVELS)
    flags, gain = is_flag(tests, levels), variables["spread_gain"].to_numpy()[series[spreads]]
    worst = np.zeros(len(variables))
    for wanted, (shown, ruled_out) in [
        (spreads, _of_spread(tests[spreads], gain, evidence.reach)),
        (flags, _of_flag(tests[flags], evidence.reach)),
    ]:
        resolution = np.where(ruled_out < tolerance, shown.clip(max=0.999 * tolerance), shown)
        np.maximum.at(worst, series[wanted], resolution)
    of_shift = evidence.reach**2 * evidence.reciprocal_sizes.sum(axis=1)
    return (worst**2 / of_shift).replace(np.inf, 1).clip(lower=1).fillna(1)


def _of_spread(tests: pd.DataFrame, gain: Array, reach: float) -> tuple[Array, Array]:
    """The relative change of sd that would have shown, and the least that is ruled out."""
    effect, error = tests["effect"].abs().to_numpy(), tests["error"].to_numpy()
    sizes = np.array([reach * error, effect + _SURE * error]) / gain
    shown, ruled_out = np.expm1(sizes.clip(max=20))
    return shown, ruled_out


def _of_flag(tests: pd.DataFrame, reach: float) -> tuple[Array, Array]:
    """The same for a rise in the rarer outcome's frequency, in its sd."""
    ours, theirs = tests[["mean", "reference_mean"]].to_numpy().T
    ours, theirs = np.where(theirs > 0.5, [1 - ours, 1 - theirs], [ours, theirs]).clip(0, 1)
    our_low, our_high = _wilson(ours, tests["ess"].to_numpy())
    their_low, their_high = _wilson(theirs, tests["reference_ess"].to_numpy())
    # Newcombe's limits for a difference, and the sd at its least favourable.
    above = ours - theirs + np.hypot(our_high - ours, theirs - their_low)
    below = theirs - ours + np.hypot(ours - our_low, their_high - theirs)
    sd = np.sqrt((their_low * (1 - their_low)).clip(RAREST_FLAG))
    angle = np.arcsin(np.sqrt(their_low)) + reach * tests["error"].to_numpy() / 2
    shown = np.sin(angle.clip(max=np.pi / 2)) ** 2 - their_low
    return shown / sd, np.maximum(above, below) / sd


def _wilson(share: Array, size: Array) -> tuple[Array, Array]:
    weight = _SURE**2 / size
    half = np.sqrt(weight * share * (1 - share) + weight**2 / 4)
    return ((share + weight / 2 - half) / (1 + weight)).clip(0), (share + weight / 2 + half) / (
        1 + weight
    )
