"""The bootstrap and Rao-Blackwellised filters, on a signal that is calm or else jumps about."""

import numpy as np

import mcmc_check as mc
from reference_models import LinearGaussian, SwitchingLinearGaussian
from reports.study import Study, curves

CALM, JUMPY = LinearGaussian(0.9, 0.1, 1, 0.3), LinearGaussian(0.5, 2.0, 1, 0.3)
MODEL = SwitchingLinearGaussian([CALM, JUMPY], [[0.9, 0.1], [0.3, 0.7]])
Y = [0.3, 0.1, 0.6, 2.1, -0.9, -0.4, -0.6, 0.2, 1.4, 0.7]
FILTERS = {
    "bootstrap": mc.samplers.bootstrap_filter,
    "Rao-Blackwellised": mc.samplers.rao_blackwellised_filter,
}


def main(seed: int) -> Study:
    study, exact = Study(subject="Two particle filters"), MODEL.exact_filter(Y)
    reference = exact.draws(np.random.default_rng(seed))
    means = np.array([MODEL.exact_filter(Y[: time + 1]).mean[0] for time in range(len(Y))])
    errors, rows = {}, []
    for name, method in FILTERS.items():
        run = method(MODEL, Y, particles=1000, seed=seed)
        study.expect(True, f"The {name} filter's last state", mc.compare(run, reference))
        study.expect(
            True,
            f"The {name} filter's marginal likelihood",
            mc.compare_evidence(run, exact.log_evidence),
        )
        history = run["filtering"]
        errors[name] = np.sqrt(((history["x_mean"].to_numpy()[..., 0] - means) ** 2).mean(0))
        rows.append(
            {
                "filter": name,
                "mean squared error": np.mean(errors[name] ** 2),
                "variance of the log evidence": float(history["log_evidence"][:, -1].var()),
            }
        )
    study.lesson(
        "With the continuous state integrated out, as many particles give "
        f"{rows[0]['mean squared error'] / rows[1]['mean squared error']:.0f} times less "
        "squared error.",
        "Sample only the part of the state that is not linear and Gaussian.",
    )
    study.figures(
        "Tracking the signal",
        f"The truth sums a Kalman filter over all {2 ** len(Y):,} paths of regimes.",
        curves(range(len(Y)), {"exact mean": means, "observed": Y}, "time", "x"),
        curves(range(len(Y)), errors, "time", "error of the mean"),
    )
    study.table("With 1,000 particles", "Over 200 independent repetitions.", rows)
    wrong = mc.samplers.wrong.old_weights_kept(MODEL, Y, seed=seed)
    study.expect(False, "Resampling that keeps the old weights", mc.compare(wrong, reference))
    return study
