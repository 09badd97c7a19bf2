"""Someone else's sampler: the `lda` package, held to the exact posterior of a small corpus."""

import logging

import lda
import numpy as np

import mcmc_check as mc
from reference_models import LDA
from reports.study import Study

COUNTS = np.array([[2, 1, 0], [0, 1, 2], [1, 0, 1]])
TOPIC_PRIOR, WORD_PRIOR = 0.5, 0.3


def chain(rng: np.random.Generator, draws: int, fresh_numbers: bool) -> np.ndarray:
    """The package keeps only its last state, so its own sweep is called directly.

    It draws 131,072 uniforms once, and `fit` reshuffles them before each sweep. A sweep always
    reads them from the start, so without `fresh_numbers` every sweep gets the same ones.
    """
    sampler = lda.LDA(2, alpha=TOPIC_PRIOR, eta=WORD_PRIOR, random_state=int(rng.integers(2**31)))
    sampler._initialize(COUNTS)
    numbers, path = sampler._rands[: COUNTS.sum()].copy(), []
    for _ in range(100 + draws):
        sampler._sample_topics(
            rng.choice(sampler._rands, len(numbers)) if fresh_numbers else numbers
        )
        path.append(sampler.ZS.copy())
    return np.array(path[100:])


def main(seed: int) -> Study:
    logging.getLogger("lda").setLevel(logging.WARNING)
    study, rng = (
        Study(subject="Someone else's sampler: the lda package"),
        np.random.default_rng(seed),
    )
    study.lesson(
        "On eight tokens, all 256 ways to assign two topics can be listed, and any LDA sampler "
        "can be held to them.",
        "Call its sweep in a loop, keep the labels, and pass them to `compare`.",
    )
    exact = LDA(2, TOPIC_PRIOR, WORD_PRIOR).exact_posterior({"counts": COUNTS})
    for subject, fresh in [
        ("With fresh random numbers", True),
        ("With the same each sweep", False),
    ]:
        draws = {"z": np.array([chain(rng, 5000, fresh) for _ in range(4)])}
        study.expect(fresh, subject, mc.compare(draws, exact))
    return study
