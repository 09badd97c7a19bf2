"""Integrating out what can be: in the sampler (collapsing), and in the estimate."""

import numpy as np

import mcmc_check as mc
from reference_models import NaiveBayes
from reports.study import Study

DATA = {
    "counts": np.array(
        [[4, 0, 1, 0], [3, 1, 0, 0], [0, 3, 0, 2], [0, 1, 1, 3], [1, 1, 1, 1], [2, 0, 2, 0]]
    ),
    "labels": [0, -1, 1, -1, -1, -1],
}
CHAINS, DRAWS, DOUBTFUL = 200, 250, 4


def main(seed: int) -> Study:
    study, model = (
        Study(subject="Collapsing and Rao-Blackwellisation"),
        NaiveBayes(2, [2, 1.5], 0.5),
    )
    exact = model.exact_posterior(DATA)
    truth, rows = exact.expectation(exact.states["z"][:, DOUBTFUL]), []
    for name in ("uncollapsed", "pi-integrated", "collapsed"):
        step = mc.samplers.by_name(model, name)
        run = mc.sample(
            step, model, DATA, chains=CHAINS, draws=DRAWS, warmup=50, seed=seed, workers=1
        )
        study.expect(True, f"Naive Bayes, {name}", mc.compare(run, exact, var_names="z"))
        state = {key: values.to_numpy() for key, values in run["posterior"].items()}
        estimates = (
            state["z"][..., DOUBTFUL],
            model.class_probabilities(state, DATA)[..., DOUBTFUL, 1],
        )
        counted, averaged = (np.mean((each.mean(1) - truth) ** 2) * DRAWS for each in estimates)
        rows.append({"sampler": name, "counting labels": counted, "Rao-Blackwellised": averaged})
    study.lesson(
        f"Collapsing divides the variance by {rows[0]['counting labels'] / counted:.1f}, and "
        f"averaging conditional probabilities in place of labels by {counted / averaged:.1f} more.",
        "Never sample what you can sum.",
    )
    study.table(
        "The variance of one estimate",
        f"Of the probability that the most doubtful document is in class 1, which is {truth:.4f}: "
        f"mean squared error over {CHAINS} chains, times their length.",
        rows,
    )
    return study
