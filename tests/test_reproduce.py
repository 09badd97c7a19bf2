"""Each result's line gives that result again, whatever the arguments."""

import numpy as np
import pytest
from scipy import stats

import mcmc_check as mc
from mcmc_check import runner
from mcmc_check.report.record import render_json
from reference_models import Coin


class Sampler:
    def sweep(self, state, data, rng):
        return {"a": rng.normal(0.5)}


def fit(data, rng):
    return {"a": rng.normal(0.5, size=30)}


MODEL = mc.Model(
    lambda rng: ({"a": rng.normal()}, {}), log_density=lambda state, data: -(state["a"] ** 2) / 2
)
CALLS = [
    "mc.diagnose(draws, burn_in=np.int64(300), lag=2, var_names=(n for n in 'b'), precision=0.2)",
    "mc.compare(draws, reference, var_names='b', tolerance=1 / 3, unresolved=0.1)",
    "mc.compare(draws, {'c': reference['a']}, rename={'a': 'c'}, alpha=0.0123456789)",
    "mc.compare(draws, model, var_names=['a'], evaluations=5000, workers=1)",
    "baseline.check(draws, var_names=['b'], slowdown=2.5)",
    "mc.compare_evidence(estimates, np.float64(0.25), tolerance=0.2)",
    "mc.validate(step, model, replicates=200, sweeps=2, statistics=statistics, workers=1)",
    "mc.calibrate(fit, model, replicates=50, tolerance=2, statistics=statistics, workers=1)",
    "mc.check(step, model, validate=False, draws=300, init={'a': 3.0}, workers=1)",
    "mc.testing.assert_agrees(draws, {'b': stats.norm()}, var_names=['b'], tolerance=0.5)",
    "mc.validate(mc.samplers.collapsed(Coin(9, 1)), Coin(), replicates=300, workers=1)",
]


@pytest.mark.parametrize("call", CALLS)
def test_the_line_reproduces(call, rng, monkeypatch):
    monkeypatch.setattr(runner, "current", None)  # under pytest, the line is a pytest command
    a, b, c, d = rng.normal(size=(4, 4, 1000))
    names = {"mc": mc, "np": np, "stats": stats, "Coin": Coin, "model": MODEL, "fit": fit}
    names |= {"draws": {"a": a + 1, "b": b}, "reference": {"a": c, "b": d}, "step": Sampler().sweep}
    names |= {"estimates": a.ravel(), "statistics": {"square": lambda state, data: state["a"] ** 2}}
    names["baseline"] = mc.Baseline.of(names["reference"])
    first = eval(call, names)
    if "{'c'" in call or "stats." in call:
        names["reference"] = {"c": c} if "rename" in call else {"b": stats.norm()}
    *setup, line = first.reproduce.split("; ")
    exec("".join(setup), names)
    assert render_json(eval(line, names)) == render_json(first)
