"""The two smallest Monte Carlo problems, both with known answers."""

import numpy as np
from numpy.random import Generator
from scipy import stats

import mcmc_check as mc
from mcmc_check.core import Array
from reference_models import Coin
from reports.study import Study, curves


def darts(rng: Generator, size: int) -> dict[str, Array]:
    return {"inside": (rng.uniform(-1, 1, (size, 2)) ** 2).sum(1) < 1}


def main(seed: int) -> Study:
    study, coin, data = Study(subject="The coin and π"), Coin(), {"tosses": [1] * 4 + [0] * 6}
    study.lesson(
        "Independent draws estimate any average, with an error that shrinks as 1/√n.",
        "For one more digit, take a hundred times the draws.",
    )
    study.text(
        f"Four heads in ten tosses, under a uniform prior: the MLE is {coin.mle(data):g}, the MAP "
        f"{coin.map(data):g}, the posterior Beta(5, 7), and the next toss is heads with "
        f"probability {coin.predictive(data):.4f}."
    )
    for name, right in [("metropolis", True), ("hastings-term-missing", False)]:
        study.expect(
            right,
            f"The coin, {name}",
            mc.check(mc.samplers.by_name(coin, name), coin, data, seed=seed),
        )

    thrown = mc.samplers.direct(darts, draws=25_000, seed=seed)
    study.expect(
        True,
        "Darts land in the circle π/4 of the time",
        mc.compare(thrown, {"inside": stats.bernoulli(np.pi / 4)}, tolerance=0.05),
    )
    sizes, rng = 4 ** np.arange(2, 8), np.random.default_rng(seed)
    estimates = (
        4 * darts(rng, 100 * sizes[-1])["inside"].reshape(100, -1).cumsum(1)[:, sizes - 1] / sizes
    )
    errors = {
        "measured": np.sqrt(((estimates - np.pi) ** 2).mean(0)),
        "theory": np.sqrt(np.pi * (4 - np.pi) / sizes),
    }
    study.figures(
        "The error in π",
        "Four times the share of darts inside the circle; root mean square over 100 runs.",
        curves(sizes, errors, "darts", "error", log="xy"),
    )
    return study
