"""A random walk on a normal: small steps are all accepted, large ones all refused."""

import numpy as np
from scipy import stats

import mcmc_check as mc
from reports.study import Study, curves

WIDTHS = np.array([0.1, 0.3, 1, 2.4, 6, 20, 60])
DRAWS = 4000


def main(seed: int) -> Study:
    study = Study(subject="Proposal width, acceptance and ESS")
    runs = [
        mc.samplers.metropolis_hastings(
            lambda state: -(state["x"] ** 2) / 2,
            lambda rng: {"x": rng.normal(0, 3)},
            mc.samplers.random_walk("x", width),
            draws=DRAWS,
            seed=seed,
        )
        for width in WIDTHS
    ]
    found = [mc.diagnose(run) for run in runs]
    ess = [each.table.loc["x", "ess_bulk"] / (4 * DRAWS) for each in found]
    accepted, best = [each.acceptance_rate for each in found], int(np.argmax(ess))
    study.lesson(
        f"The best width here is {WIDTHS[best]:g} sd, at which "
        f"{accepted[best]:.0%} of proposals are accepted.",
        "Tune for ESS. A high acceptance rate is no virtue.",
    )
    rates = {"measured": accepted, "theory": 2 / np.pi * np.arctan(2 / WIDTHS)}
    study.figures(
        "What the width changes",
        "Acceptance falls steadily, while the worth of a draw peaks in between.",
        curves(WIDTHS, rates, "proposal sd", "acceptance rate", log="x"),
        curves(WIDTHS, {"": ess}, "proposal sd", "ESS a draw", log="x"),
    )
    for at in (0, best, len(WIDTHS) - 1):
        study.expect(
            at == best, f"A width of {WIDTHS[at]:g}", mc.compare(runs[at], {"x": stats.norm()})
        )
    return study
