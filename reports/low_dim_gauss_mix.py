"""A plain Metropolis-within-Gibbs sampler, held to posteriordb's draws of `low_dim_gauss_mix`.

    mu[0] < mu[1], each Normal(0, 2)     sigma[k] ~ HalfNormal(2)     theta ~ Beta(5, 5)

Set POSTERIORDB to a folder with low_dim_gauss_mix.data.json.zip and
low_dim_gauss_mix.draws.json.zip.
"""

import json
import os
import zipfile
from pathlib import Path

import numpy as np
from numpy.random import Generator

import mcmc_check as mc
from mcmc_check.core import State
from reports.study import Study

FOLDER = Path(
    os.environ.get("POSTERIORDB") or Path(__file__).parents[2] / "shared/data/posteriordb"
)


def simulate(rng: Generator) -> tuple[State, State]:
    mu, sigma, theta = np.sort(rng.normal(0, 2, 2)), np.abs(rng.normal(0, 2, 2)), rng.beta(5, 5)
    z = (rng.random(10) > theta).astype(int)
    return {"mu": mu, "sigma": sigma, "theta": theta}, {"y": rng.normal(mu[z], sigma[z])}


def step(state: State, data: State, rng: Generator) -> State:
    y, mu, sigma = data["y"], state["mu"].copy(), state["sigma"].copy()
    log_weights = np.log([state["theta"], 1 - state["theta"]] / sigma)
    log_weights = log_weights - ((y[:, None] - mu) / sigma) ** 2 / 2
    z = (log_weights + rng.gumbel(size=log_weights.shape)).argmax(1)
    for k in (0, 1):
        own = y[z == k]
        # Proposing from the conditional without the order, a draw that keeps it is accepted.
        precision = 1 / 4 + len(own) / sigma[k] ** 2
        new = rng.normal(own.sum() / sigma[k] ** 2 / precision, precision**-0.5)
        mu[k] = new if (new < mu[1] if k == 0 else new > mu[0]) else mu[k]
        # A random walk on log sigma; the Jacobian is the 1 in (1 - n).
        both = sigma[k] * np.exp([0, rng.normal(0, 1.7 / np.sqrt(1 + len(own)))])
        density = (
            (1 - len(own)) * np.log(both) - ((own - mu[k]) ** 2).sum() / both**2 / 2 - both**2 / 8
        )
        sigma[k] = both[int(-rng.exponential() < density[1] - density[0])]
    return {"mu": mu, "sigma": sigma, "theta": rng.beta(5 + (z == 0).sum(), 5 + (z == 1).sum())}


def main(seed: int) -> Study:
    data, reference = (FOLDER / f"low_dim_gauss_mix.{part}.json.zip" for part in ("data", "draws"))
    if not (data.exists() and reference.exists()):
        raise FileNotFoundError(
            f"Set POSTERIORDB to a folder with {data.name} and {reference.name}."
        )
    with zipfile.ZipFile(data) as archive:
        y = np.array(json.loads(archive.read(archive.namelist()[0]))["y"])
    start = {"mu": np.quantile(y, [0.25, 0.75]), "sigma": np.full(2, y.std()), "theta": 0.5}
    draws = mc.sample(step, mc.Model(simulate), {"y": y}, draws=5000, init=start, seed=seed)
    study = Study(subject="A published reference: posteriordb's low_dim_gauss_mix")
    study.lesson(
        "A sampler of twenty lines is held to the draws that posteriordb publishes for its model.",
        "Pass the published file to `compare` as it is.",
    )
    study.expect(True, "Metropolis within Gibbs", mc.compare(draws, reference))
    return study
