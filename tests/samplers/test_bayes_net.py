import numpy as np
import pytest
from scipy import stats

import mcmc_check as mc
from reference_models import BayesNet
from tests.helpers import codes

ALARM, XOR = BayesNet.alarm(), BayesNet.xor()
CALLS = {"john_calls": "true", "mary_calls": True}
# From the textbook's tables, by a program that shares no code with this one.
KNOWN = [
    ("burglary", CALLS, 0.28417184),
    ("john_calls", {"burglary": 1, "mary_calls": 1}, 0.89922590),
]


def random_network(rng):
    nodes, sizes = {}, {}
    for name in "abcdefg":
        parents = [str(p) for p in rng.permutation(list(nodes))[: rng.integers(4)]]
        sizes[name] = int(rng.integers(2, 5))
        nodes[name] = parents, rng.dirichlet(np.ones(sizes[name]), [sizes[p] for p in parents])
    return BayesNet(dict(reversed(nodes.items())))


@pytest.mark.parametrize(("node", "evidence", "answer"), KNOWN)
def test_known_answers(node, evidence, answer):
    listed = ALARM.exact_posterior(evidence)
    assert ALARM.marginal(node, evidence)[1] == pytest.approx(answer, abs=1e-8)
    assert listed.expectation(listed.states[node]) == pytest.approx(answer, abs=1e-8)


@pytest.mark.parametrize("name", ["rejection", "likelihood-weighting", "gibbs", "blocked"])
def test_each_sampler_gives_the_known_answer(name, seed):
    result = mc.check(mc.samplers.by_name(ALARM, name), ALARM, CALLS, seed=seed)
    assert result.verdict == "pass", result
    assert mc.compare(result.draws, {"burglary": stats.bernoulli(KNOWN[0][2])}).verdict == "pass"


def test_elimination_and_every_sampler_agree_with_enumeration(rng, seed):
    net, evidence = random_network(rng), {"f": 1, "c": 0}
    listed = net.exact_posterior(evidence)
    assert net.log_evidence(evidence) == pytest.approx(listed.log_evidence)
    runs = [
        net.exact_draws(evidence, rng, (4, 5000)),
        mc.samplers.by_name(net, "likelihood-weighting").sample(evidence, draws=50_000, seed=seed),
        *(
            mc.sample(mc.samplers.by_name(net, n), net, evidence, thin=30, seed=seed)
            for n in mc.samplers.names(net)
        ),
    ]
    assert [mc.compare(run, listed).verdict for run in runs] == ["pass"] * 4
    forward = mc.samplers.by_name(net, "forward").sample({}, seed=seed)
    assert mc.compare(forward, net.exact_posterior({})).verdict == "pass"


def test_pymc_agrees_with_enumeration(seed):
    evidence = {"burglary": 1, "mary_calls": 0}
    draws = mc.reference_posterior(ALARM, evidence, method="pymc", draws=1500, seed=seed)
    assert mc.compare(draws, ALARM.exact_posterior(evidence)).verdict == "pass"


def test_a_blanket_without_the_children_fails(seed):
    assert (
        mc.validate(mc.samplers.by_name(ALARM, "children-ignored"), ALARM, seed=seed).verdict
        == "fail"
    )


def test_xor_traps_single_sites_but_not_a_block(seed):
    stuck = mc.check(mc.samplers.by_name(XOR, "gibbs"), XOR, {"xor": 1}, seed=seed)
    assert (stuck.verdict, "cannot reach" in stuck.findings[0].message) == ("fail", True)
    assert mc.check(mc.samplers.collapsed(XOR), XOR, {"xor": 1}, seed=seed).verdict == "pass"


def test_weights_that_missed_the_posterior_convict_nobody(seed):
    net = BayesNet(
        {
            "rare": ((), [1 - 1e-12, 1e-12]),
            "coin": ((), [0.5, 0.5]),
            "sign": ("rare", [[1 - 1e-13, 1e-13], [0, 1]]),
        }
    )
    result = mc.check(
        mc.samplers.by_name(net, "likelihood-weighting"), net, {"sign": 1}, budget=2000, seed=seed
    )
    assert (result.verdict, "missed_mass" in codes(result)) == ("inconclusive", True)


@pytest.mark.parametrize(
    ("action", "cause"),
    [
        (
            lambda: XOR.prepare({"a": 1, "b": 1, "xor": 1}),
            "probability zero.*a=1 with b=1 with xor=1",
        ),
        (
            lambda: BayesNet({"a": ((), [0.5, 0.5]), "b": ("a", [[1, 0], [0.5, 0.6]])}),
            "`b`, the row for a=1 sums to 1.1",
        ),
        (lambda: BayesNet({"a": ("b", np.eye(2)), "b": ("a", np.eye(2))}), "cycle: a → b → a"),
        (lambda: BayesNet({"a": ("c", np.eye(2))}), "`c`, which is not a node"),
        (lambda: ALARM.prepare({"alarm": "maybe"}), "no state 'maybe', only false, true"),
        (lambda: mc.samplers.by_name(ALARM, "forward").sample(CALLS), "takes no evidence"),
        (lambda: mc.validate(mc.samplers.by_name(ALARM, "forward"), ALARM), "has no step"),
    ],
)
def test_bad_input_names_its_cause(action, cause):
    with pytest.raises(mc.InputError, match=cause):
        action()


def test_evidence_means_the_state_that_it_names(seed):
    nodes = {"smoke": ((), [0.5, 0.5]), "grade": ("smoke", [[0.1, 0.2, 0.7], [0.6, 0.3, 0.1]])}
    net = BayesNet(nodes, {"smoke": ["yes", "no"], "grade": [1, 2, 3]}, observed="grade")
    assert net.marginal("grade", {"smoke": True}) == pytest.approx([0.1, 0.2, 0.7])
    assert net.marginal("smoke", net.prepare({"grade": "2"})) == pytest.approx([0.4, 0.6])
    for ambiguous in (2, 3, True):
        with pytest.raises(mc.InputError, match="`grade`"):
            BayesNet(nodes, {"grade": [2, 3, 4]}).prepare({"grade": ambiguous})
    step = mc.samplers.collapsed(net)
    assert mc.check(step, net, {"grade": "2"}, seed=seed).verdict == "pass"
    assert eval(repr(net)).states == net.states
