"""The recommended burn-in and lag, beside the true ones of finite chains."""

from typing import Any

import numpy as np

import mcmc_check as mc
from benchmarks.common import print_table
from reference_models import FiniteChain


def urn(balls: int) -> FiniteChain:
    """Ehrenfest's: one ball, chosen at random, is put in either of two urns."""
    held = np.arange(balls + 1) / balls
    return FiniteChain(
        np.diag((1 - held[:-1]) / 2, 1) + np.diag(held[1:] / 2, -1) + np.eye(balls + 1) / 2
    )


CHAINS = {
    "three states": FiniteChain([[0.25, 0, 0.75], [0, 0.7, 0.3], [0.5, 0.5, 0]]),
    "two sticky states": FiniteChain([[0.9, 0.1], [0.03, 0.97]]),
    "an urn of 20 balls": urn(20),
    "an urn of 100 balls": urn(100),
}


def advice(chain: FiniteChain, rng: np.random.Generator) -> dict[str, Any]:
    """For four chains that all start in state 0, and run for 200 autocorrelation times or more."""
    states = np.arange(len(chain.matrix))
    time = chain.autocorrelation_time(states)
    draws = max(int(200 * time), 2000)
    found = mc.diagnose({"state": chain.run([0] * 4, draws, rng)})
    law, total = (states == 0) * 1.0, 0.0
    for draw in range(draws):
        total += (law - chain.stationary) @ states * (draw >= found.burn_in)
        law = law @ chain.matrix
    kept = draws - found.burn_in
    variance = chain.stationary @ (states - chain.stationary @ states) ** 2
    bias = abs(total / kept) / np.sqrt(variance * time / (4 * kept))
    return {"burn_in": found.burn_in, "lag": found.lag, "time": time, "bias": bias}


def main() -> None:
    rng, rows = np.random.default_rng(), []
    for name, chain in CHAINS.items():
        runs = [advice(chain, rng) for _ in range(20)]
        burn_in, lag = (
            f"{min(r[key] for r in runs)} to {max(r[key] for r in runs)}"
            for key in ("burn_in", "lag")
        )
        worst = max(run["bias"] for run in runs)
        rows.append(
            [name, f"{runs[0]['time']:.1f}", lag, chain.burn_in(0), burn_in, f"{worst:.2f}"]
        )
    print_table(
        ["Chain", "True time", "Lag", "True burn-in", "Burn-in", "Bias left, in MCSE"], rows
    )


if __name__ == "__main__":
    main()
