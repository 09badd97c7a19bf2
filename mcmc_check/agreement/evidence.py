"""Running every test of a comparison, and holding them all to one false-alarm rate."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from mcmc_check.agreement.dependence import Pairing
from mcmc_check.agreement.marginals import marginal_tests
from mcmc_check.agreement.mean_test import Side
from mcmc_check.agreement.pooled import Layout, pool
from mcmc_check.arguments import POWER
from mcmc_check.arrays import Array
from mcmc_check.diagnostics.summary import moments
from mcmc_check.draws.scalars import Scalars

PAIRED = ("correlation", "dependence")
_DEPENDENCE_SHARE = 0.2  # of alpha
_RANK_EFFICIENCY = 0.864  # the least that ranks keep of a shift (Hodges and Lehmann, 1956)
_FACTS = {
    **{
        f"{side}{name}": np.nan
        for side in ("", "reference_")
        for name in ("mean", "sd", "ess", "r_hat")
    },
    **dict.fromkeys(("broken", "reference_broken"), False),
    "levels": 1,
    "impossible": 0,
    "wild": 0,
}
_NO_TESTS = {
    "series": np.zeros(0, int),
    "statistic": np.zeros(0, str),
    **dict.fromkeys(("detail", "z", "dof", "effect", "error"), np.zeros(0)),
}


@dataclass(frozen=True)
class Evidence:
    """A test's `p_value` allows for all the other tests, and for the error in its ESS.

    Its `face_p_value` takes the ESS at face value. A failure needs the first to be small, and a
    pass needs the second not to be.
    """

    variables: pd.DataFrame  # a row for each series: moments, mixing, and what was odd
    tests: pd.DataFrame  # a row for each test
    n_tests: int
    reach: float  # a shift of this many standard errors would have shown

    def variance(self, row: int) -> float:
        """The sum of the two sides' reciprocal effective sizes."""
        return float(np.nansum(1 / self.variables[["ess", "reference_ess"]].iloc[row]))


def gather(ours: Scalars, theirs: Scalars, layout: Layout, joint: bool, alpha: float) -> Evidence:
    facts = blank_facts(len(ours))
    tests: list[dict[str, Array]] = []
    pairing = Pairing(layout)
    for rows in ours.blocks(beside=layout.reference_size):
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
        if alike.all():
            continue
        facts["wild"][rows] = wild_draws(run, landmarks_of(reference), layout)
        rows, pooled = rows[~alike], pool(run[~alike], reference[~alike], layout)
        found = marginal_tests(pooled, layout)
        facts["levels"][rows] = pooled.n_levels
        facts["impossible"][rows] = pooled.impossible * joint
        note_mixing(facts, rows, found.run, found.reference)
        for test in found.tests:
            wanted = pooled.n_levels[test["series"]] > 1
            test["series"] = rows[test["series"]]
            tests.append({column: values[wanted] for column, values in test.items()})
        if joint:
            pairing.add(pooled.place, rows, 1 / found.run.ess + 1 / found.reference.ess)
    pairing.flush()
    return weigh(ours, facts, tests + pairing.tests, pairing.screened, alpha)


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
    alpha: float,
) -> Evidence:
    """Split `alpha` over the tests. Those of pairs pay for all `n_pairs` that were screened."""
    tests = [_NO_TESTS, *tests]
    table = pd.DataFrame({name: np.concatenate([t[name] for t in tests]) for name in _NO_TESTS})
    paired = table["statistic"].isin(PAIRED).to_numpy()
    share = _DEPENDENCE_SHARE if n_pairs else 0
    n_marginal = max(int(np.count_nonzero(~paired)), 1)
    multiplicity = np.where(paired, n_pairs / _DEPENDENCE_SHARE, n_marginal / (1 - share))
    z, dof = table["z"].abs(), table["dof"].clip(1e-3, 1e7)
    table["p_value"] = np.minimum(2 * stats.t.sf(z, dof) * multiplicity, 1)
    table["face_p_value"] = 2 * stats.norm.sf(z) * multiplicity
    table["margin"] = stats.norm.isf(alpha / 2 / multiplicity) * table["error"]
    critical = stats.norm.isf(alpha * (1 - share) / 2 / n_marginal)
    reach = (critical + stats.norm.ppf(POWER)) / np.sqrt(_RANK_EFFICIENCY)
    variables = pd.DataFrame(facts, index=scalars.names).assign(owner=scalars.owners)
    return Evidence(variables, table, n_marginal + n_pairs, float(reach))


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


def wild_draws(run: Array, landmarks: Array, layout: Layout) -> Array:
    """How many draws lie far beyond all of a reference whose own tails are light."""
    low, middle, high = landmarks[:, 1:4].T
    with np.errstate(over="ignore"):
        furthest = np.maximum(landmarks[:, 4] - middle, middle - landmarks[:, 0])
        limit = 10 * furthest * max(layout.run_size / layout.reference_size, 1)
        beyond = np.count_nonzero(
            np.abs(run - middle[:, None, None]) > limit[:, None, None], (1, 2)
        )
    return beyond * (furthest < 10 * (high - low))
