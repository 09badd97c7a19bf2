"""Was there a burglary, given that both neighbours called? Four ways to sample the network."""

import mcmc_check as mc
from reference_models import BayesNet
from reports.study import Study


def main(seed: int) -> Study:
    study, net = Study(subject="The alarm network, four ways"), BayesNet.alarm()
    calls = {"john_calls": True, "mary_calls": True}
    study.lesson(
        "Both calls come once in 480 nights, so rejection and weighting waste nearly all their "
        "draws, while Gibbs starts from the evidence.",
        "When evidence is rare and downstream, use a chain.",
    )
    rows = []
    for name in ("forward", "rejection", "likelihood-weighting", "gibbs"):
        evidence = {} if name == "forward" else calls
        result = mc.check(mc.samplers.by_name(net, name), net, evidence, seed=seed)
        study.expect(True, f"The alarm network, {name}", result)
        burglary = result.diagnosis.table.loc["burglary"]
        rows.append(
            {
                "sampler": name,
                "evidence": "both calls" if evidence else "none",
                "exact": net.marginal("burglary", evidence)[1],
                "estimate": burglary["mean"],
                "error": burglary["mcse_mean"],
                "draws": result.run.n_chains * result.run.n_draws,
            }
        )
    study.table(
        "The probability of a burglary",
        "Rejection tries about 480 draws for each that it keeps.",
        rows,
    )
    wrong = mc.samplers.by_name(net, "children-ignored")
    study.expect(
        False, "A Markov blanket without the children", mc.check(wrong, net, calls, seed=seed)
    )
    return study
