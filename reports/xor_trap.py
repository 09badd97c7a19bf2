"""A sampler can keep its posterior perfectly, and never explore it."""

import mcmc_check as mc
from reference_models import BayesNet
from reports.study import Study


def main(seed: int) -> Study:
    study, net = Study(subject="The XOR trap, and its cure"), BayesNet.xor()
    study.lesson(
        "Given the XOR of two bits, each fixes the other: single-site Gibbs is invariant, and "
        "never moves.",
        "Draw variables that determine each other in one block.",
    )
    study.text(
        "With the XOR observed as 1, the states (0, 1) and (1, 0) are equally likely. To get from "
        "one to the other a single-site sampler must pass through (0, 0) or (1, 1), which are "
        "impossible."
    )
    for name, right in [("gibbs", False), ("blocked", True)]:
        study.expect(
            right,
            f"XOR, {name}",
            mc.check(mc.samplers.by_name(net, name), net, {"xor": 1}, seed=seed),
        )
    return study
