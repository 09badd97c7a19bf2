"""Running every test of a comparison, and holding them all to one false-alarm rate."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri, stdtr

from mcmc_check.checks.agreement.dependence import Pairing, Scores
from mcmc_check.checks.agreement.marginals import marginal_tests
from mcmc_check.checks.agreement.mean_test import Side
from mcmc_check.checks.agreement.pooled import Layout, pool
from mcmc_check.checks.diagnostics.summary import moments
from mcmc_check.core import Array
from mcmc_check.core.arguments import POWER
from mcmc_check.draws import Scalars

PAIRED = ("correlation", "dependence")
_DEPENDENCE_SHARE = 0.2  # of alpha
_RANK_EFFICIENCY = 0.864  # the least that ranks keep of a shift (Hodges and Lehmann, 1956)
_NORMAL_GAIN = 1.23  # sds of the spread statistic, for each unit of a normal's log scale
_WILD = 0.001  # the chance of such draws in any series, below which they are taken for a fault
_FACTS = {
    **{
        f"{side}{name}": np.nan
        for side in ("", "reference_")
        for name in ("mean", "sd", "ess", "r_hat")
    },
    **dict.fromkeys(("broken", "reference_broken"), False),
    "levels": 1,
    "impossible": 0,
    "wild": 0.0,
    "rarest": 1.0,  # the frequency of its rarest value, if it has few
    "spread_gain": _NORMAL_GAIN,
}
_RANKS_SATURATE = 0.4  # sd
_NO_TESTS = {
    "series": np.zeros(0, int),
    "statistic": np.zeros(0, str),
    **dict.fromkeys(("detail", "z", "dof", "caution", "effect", "error"), np.zeros(0)),
    **dict.fromkeys(("mean", "reference_mean", "ess", "reference_ess"), np.zeros(0)),
}


@dataclass(frozen=True)
class Battery:
    """All the tests of one comparison.

    A test's `p_value` allows for all the others, and for the error in its ESS.
    Its `face_p_value` takes the ESS at face value. A failure needs the first to be small, and a
    pass needs the second not to be.
    """

    variables: pd.DataFrame  # a row for each series: moments, mixing, and what was odd
    tests: pd.DataFrame  # a row for each test
    n_tests: int
    reach: float  # a shift of this many standard errors would have shown
    reciprocal_sizes: pd.DataFrame  # of each side; where one is constant, all its draws count

    def at_true_size(self) -> pd.DataFrame:
        """The tests, with a large shift given in the reference's sd. Ranks cannot show its size."""
        tests, facts = self.tests, self.variables.iloc[self.tests["series"]]
        with np.errstate(all="ignore"):
            unit = facts["reference_sd"].where(facts["reference_sd"] > 0, facts["sd"])
            shift = ((facts["mean"] - facts["reference_mean"]) / unit).to_numpy()
            larger = np.isfinite(shift) & (shift / tests["effect"] > 1)
        capped = (tests["statistic"] == "location") & (tests["effect"].abs() > _RANKS_SATURATE)
        return tests.assign(effect=tests["effect"].mask(capped & larger, shift))

    def variance(self, row: int) -> float:
        """The sum of the two sides' reciprocal effective sizes."""
        return float(np.nansum(1 / self.variables[["ess", "reference_ess"]].iloc[row]))


def gather(ours: Scalars, theirs: Scalars, layout: Layout, joint: bool, alpha: float) -> Battery:
    facts = blank_facts(len(ours))

    def examine(rows: Array) -> tuple[list[dict[str, Array]], Scores | None]:
        """Fills in those rows of `facts`."""
        run, reference = ours.take(rows), theirs.take(rows)
        facts["broken"][rows] = ~np.isfinite(run).all((1, 2))
        facts["reference_broken"][rows] = ~np.isfinite(reference).all((1, 2))
        usable = ~(facts["broken"][rows] | facts["reference_broken"][rows])
        if not usable.all():
            rows, run, reference = rows[usable], run[usable], reference[usable]
        facts["mean"][rows], facts["sd"][rows] = moments(run)
        facts["reference_mean"][rows], facts["reference_sd"][rows] = _reference_moments(
            reference, layout
        )
        alike = (run == run[:, :1, :1]).all((1, 2)) & (reference == run[:, :1, :1]).all((1, 2))
        if layout.probabilities is None:
            facts["rarest"][rows[alike & ours.integer[rows]]] = 0
        if alike.all():
            return [], None
        facts["wild"][rows] = wild_draws(
            run, landmarks_of(reference), facts["reference_sd"][rows], layout
        )
        if alike.any():
            rows, run, reference = rows[~alike], run[~alike], reference[~alike]
        pooled = pool(run, reference, layout)
        found = marginal_tests(pooled, layout)
        facts["levels"][rows] = pooled.n_levels
        facts["spread_gain"][rows] = _spread_gain(run)
        facts["impossible"][rows] = pooled.impossible * joint
        note_mixing(facts, rows, found.run, found.reference)
        tests = []
        for test in found.tests:
            wanted = pooled.n_levels[test["series"]] > 1
            test["series"] = rows[test["series"]]
            tests.append({column: values[wanted] for column, values in test.items()})
        times = 1 / found.run.ess + 1 / found.reference.ess
        return tests, Scores.of(pooled.place, rows, times, layout) if joint else None

    tests: list[dict[str, Array]] = []
    pairing = Pairing(layout)
    for marginal, scores in ours.in_blocks(examine, "Comparing", layout.reference_size):
        tests += marginal
        if scores:
            pairing.add(scores)
    pairing.flush()
    return weigh(ours, facts, tests + pairing.tests, pairing.screened, layout, alpha)


def blank_facts(n_series: int) -> dict[str, Array]:
    return {name: np.full(n_series, start) for name, start in _FACTS.items()}


def note_mixing(facts: dict[str, Array], rows: Array, run: Side, reference: Side) -> None:
    for prefix, side in [("", run), ("reference_", reference)]:
        facts[f"{prefix}ess"][rows] = np.where(side.dof > 0, side.ess, np.nan)
        facts[f"{prefix}r_hat"][rows] = side.r_hat


def weigh(
    scalars: Scalars,
    facts: dict[str, Array],
    tests: list[dict[str, Array]],
    n_pairs: int,
    layout: Layout,
    alpha: float,
) -> Battery:
    """Split `alpha` over the tests. Those of pairs pay for all `n_pairs` that were screened."""
    tests = [_NO_TESTS, *tests]
    table = pd.DataFrame({name: np.concatenate([t[name] for t in tests]) for name in _NO_TESTS})
    paired = table["statistic"].isin(PAIRED).to_numpy()
    share = _DEPENDENCE_SHARE if n_pairs else 0
    n_marginal = max(int(np.count_nonzero(~paired)), 1)
    multiplicity = np.where(paired, n_pairs / _DEPENDENCE_SHARE, n_marginal / (1 - share))
    z, dof = table["z"].abs(), table["dof"].clip(1e-3, 1e7)
    # A slow part that is a small share of each variable is a negligible share of their product.
    cautious = z / np.sqrt(np.where(paired, 1, table["caution"]))
    table["p_value"] = np.minimum(2 * stdtr(dof, -cautious) * multiplicity, 1)
    table["face_p_value"] = 2 * ndtr(-z) * multiplicity
    table["margin"] = -ndtri(alpha / 2 / multiplicity) * table["error"]
    critical = -ndtri(alpha * (1 - share) / 2 / n_marginal)
    reach = (critical + ndtri(POWER)) / np.sqrt(_RANK_EFFICIENCY)
    flags = table[is_flag(table, facts["levels"])]
    frequencies = np.minimum(flags["reference_mean"], 1 - flags["reference_mean"])
    np.minimum.at(facts["rarest"], flags["series"].to_numpy(), frequencies.to_numpy())
    variables = pd.DataFrame(facts, index=scalars.names).assign(owner=scalars.owners)
    sizes = {"ess": layout.run_size, "reference_ess": layout.reference_size}
    reciprocals = (
        1 / variables[list(sizes)].fillna(sizes) * [1.0, float(layout.probabilities is None)]
    )
    return Battery(variables, table, n_marginal + n_pairs, float(reach), reciprocals)


def is_flag(tests: pd.DataFrame, levels: Array) -> Array:
    """Which tests are of how often one value occurs. `levels` counts each series' values."""
    kind, two = tests["statistic"].to_numpy(), levels[tests["series"].to_numpy()] == 2
    return np.asarray((kind == "value") | ((kind == "location") & two))


def _spread_gain(run: Array) -> Array:
    """How far a change of scale moves the spread statistic. Heavy tails give less than a normal.

    With quantiles Q and median m, the mean of (2u - 1)² grows by ∫ 4(2u - 1)(Q - m) / Q' du for
    each unit of log scale, and its sd is 0.298.
    """
    rows = run.reshape(len(run), -1)
    ordered = np.sort(rows[:, :: 1 + rows.shape[1] // 1000])
    u = np.linspace(0.02, 0.98, 25)
    quantiles = ordered[:, (u * ordered.shape[1]).astype(int)]
    with np.errstate(all="ignore"):
        slopes = (quantiles[:, 2::2] - quantiles[:, :-2:2]) / (u[2] - u[0])
        growth = 4 * (2 * u[1::2] - 1) * (quantiles[:, 1::2] - quantiles[:, 12:13]) / slopes
        return np.asarray(
            np.fmin(np.nansum(growth, axis=1) * (u[2] - u[0]) / 0.298, _NORMAL_GAIN).clip(0.1)
        )


def _reference_moments(reference: Array, layout: Layout) -> tuple[Array, Array]:
    if layout.probabilities is None:
        return moments(reference)
    mean = reference[:, 0] @ layout.probabilities
    sd = np.sqrt((reference[:, 0] - mean[:, None]) ** 2 @ layout.probabilities)
    rounding = np.abs(mean) < 1e-14 * sd
    return np.where(rounding, 0, mean), sd * (np.ptp(reference, axis=(1, 2)) > 0)


def landmarks_of(series: Array) -> Array:
    """Each series' least value, its rough 10%, 50% and 90% points, and its greatest."""
    rows = series.reshape(len(series), -1)
    thinned = rows[:, :: 1 + rows.shape[1] // 200]
    inner = np.quantile(thinned, [0.1, 0.5, 0.9], axis=1, method="nearest")
    return np.column_stack([rows.min(1), *inner, rows.max(1)])


def wild_draws(run: Array, landmarks: Array, sd: Array, layout: Layout) -> Array:
    """The error, in the reference's `sd`, that draws far beyond its tail put in a mean or an sd.

    If a tail is Pareto with index a, then j draws exceed c times the reference's furthest with
    probability (r / (r + c^a))^j, where r is the ratio of the two sides' sizes. The index is taken
    to be two thirds of what the reference's own landmarks suggest.
    """
    least, low, middle, high, most = landmarks.T
    rows, found = run.reshape(len(run), -1), np.zeros(len(run))
    with np.errstate(all="ignore"):
        furthest, usual = (
            np.maximum(most - middle, middle - least),
            np.maximum(high - middle, middle - low),
        )
        index = np.log(max(layout.reference_size / 5, 2)) / np.log(furthest / usual) / 1.5
        index = np.where(usual > 0, index.clip(0, 10), 1)
        beyond = (np.maximum(rows.max(1) - middle, middle - rows.min(1)) > 2 * furthest) & (sd > 0)
        ratio = layout.run_size / layout.reference_size
        for at in np.flatnonzero(beyond):
            distance = np.abs(rows[at] - middle[at])
            far = distance > 2 * furthest[at]
            # A chain that lingers out there has made one visit.
            visits = np.maximum.reduceat(
                distance * far, np.flatnonzero(np.diff(far * 1, prepend=0) > 0)
            )
            multiples = np.sort(visits)[::-1] / furthest[at]
            chances = (ratio / (ratio + multiples ** index[at])) ** np.arange(1, len(visits) + 1)
            if far.mean() < 0.25 and chances.min() < _WILD / layout.n_series:
                bulk = rows[at, ~far]
                shift, widening = rows[at].mean() - bulk.mean(), rows[at].std() - bulk.std()
                found[at] = np.nan_to_num(np.maximum(2 * abs(shift), widening) / sd[at], nan=np.inf)
    return found
