"""Running every test of a comparison, and holding them all to one false-alarm rate."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from mcmc_check.agreement.dependence import GROUP_VALUES, dependence_tests, standardised
from mcmc_check.agreement.marginals import marginal_tests
from mcmc_check.agreement.pooled import Layout, pool
from mcmc_check.arguments import POWER
from mcmc_check.arrays import Array
from mcmc_check.diagnostics.summary import moments
from mcmc_check.draws.scalars import Scalars

PAIRED = ("correlation", "dependence")
_DEPENDENCE_SHARE = 0.2  # of alpha
_RANK_EFFICIENCY = 0.864  # the least that ranks keep of a shift (Hodges and Lehmann, 1956)
_MIN_OCCURRENCES_TO_PAIR = 25


@dataclass(frozen=True)
class Evidence:
    variables: pd.DataFrame  # a row for each series: moments, mixing, and what was odd
    tests: pd.DataFrame  # a row for each test; `p_value` is adjusted for all the others
    n_tests: int
    reach: float  # a shift of this many standard errors would have shown


def gather(ours: Scalars, theirs: Scalars, layout: Layout, joint: bool, alpha: float) -> Evidence:
    facts: list[dict[str, Array]] = []
    tests: list[dict[str, Array]] = []
    waiting: list[tuple[Array, ...]] = []  # scores, series and times, to be paired
    n_pairs = 0

    def pair_up() -> None:
        nonlocal n_pairs
        scores, series, times = (np.concatenate(parts) for parts in zip(*waiting))
        waiting.clear()
        found, screened = dependence_tests(scores, series, times, layout)
        tests.extend(found)
        n_pairs += screened

    for rows in ours.blocks(extra_length=layout.reference_size):
        run, reference = ours.take(rows), theirs.take(rows)
        broken = [~np.isfinite(side).all((1, 2)) for side in (run, reference)]
        run[broken[0] | broken[1]] = reference[broken[0] | broken[1]] = 0
        pooled = pool(run, reference, layout)
        found = marginal_tests(pooled, layout)
        varies = pooled.n_levels > 1
        for test in found.tests:
            wanted = varies[test["series"]]
            test["series"] = rows[test["series"]]
            tests.append({column: values[wanted] for column, values in test.items()})
        mean, sd = moments(run)
        reference_mean, reference_sd = _reference_moments(reference, layout)
        facts.append(
            {
                "mean": mean,
                "reference_mean": reference_mean,
                "sd": sd,
                "reference_sd": reference_sd,
                "ess": np.where(found.run.dof > 0, found.run.ess, np.nan),
                "reference_ess": np.where(found.reference.dof > 0, found.reference.ess, np.nan),
                "r_hat": found.run.r_hat,
                "reference_r_hat": found.reference.r_hat,
                "varies": varies,
                "broken": broken[0],
                "reference_broken": broken[1],
                "impossible": pooled.impossible * joint,
            }
        )
        if joint:
            scores = standardised(pooled.place, layout)
            kurtosis = layout.null_mean((scores * scores) ** 2)
            common = (kurtosis > 0) & (kurtosis * _MIN_OCCURRENCES_TO_PAIR < layout.run_size)
            times = 1 / found.run.ess + 1 / found.reference.ess
            waiting.append((scores[common], rows[common], times[common]))
            if sum(part[0].size for part in waiting) >= GROUP_VALUES or rows[-1] == len(ours) - 1:
                pair_up()

    table = _frame(tests)
    paired = table["statistic"].isin(PAIRED).to_numpy()
    share = _DEPENDENCE_SHARE if n_pairs else 0
    n_marginal = max(np.count_nonzero(~paired), 1)
    multiplicity = np.where(paired, n_pairs / _DEPENDENCE_SHARE, n_marginal / (1 - share))
    z, dof = table["z"].abs(), table["dof"].clip(1e-3, 1e7)
    table["p_value"] = np.minimum(2 * stats.t.sf(z, dof) * multiplicity, 1)
    table["face_p_value"] = np.minimum(2 * stats.norm.sf(z) * multiplicity, 1)
    table["margin"] = stats.norm.isf(alpha / 2 / multiplicity) * table["error"]
    critical = stats.norm.isf(alpha * (1 - share) / 2 / n_marginal)
    reach = (critical + stats.norm.ppf(POWER)) / np.sqrt(_RANK_EFFICIENCY)
    variables = _frame(facts).assign(owner=ours.owners).set_axis(ours.names)
    return Evidence(variables, table, n_marginal + n_pairs, float(reach))


def _reference_moments(reference: Array, layout: Layout) -> tuple[Array, Array]:
    if layout.probabilities is None:
        return moments(reference)
    mean = reference[:, 0] @ layout.probabilities
    sd = np.sqrt((reference[:, 0] - mean[:, None]) ** 2 @ layout.probabilities)
    return mean, sd * (np.ptp(reference, axis=(1, 2)) > 0)


def _frame(parts: list[dict[str, Array]]) -> pd.DataFrame:
    return pd.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})
