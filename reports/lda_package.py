"""Someone else's sampler: the `lda` package, held to the exact posterior of a small corpus.

Run `pip install lda`, then `python reports/lda_package.py`.
"""

import logging
from pathlib import Path

import lda
import numpy as np

import mcmc_check as mc
from reference_models import LDA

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


def main(out: Path, seed: int | None = None, fresh_numbers: bool = True) -> mc.Result:
    logging.getLogger("lda").setLevel(logging.WARNING)
    rng = np.random.default_rng(seed)
    draws = {"z": np.array([chain(rng, 5000, fresh_numbers) for _ in range(4)])}
    exact = LDA(2, TOPIC_PRIOR, WORD_PRIOR).exact_posterior({"counts": COUNTS})
    result = mc.compare(draws, exact)
    result.subject = "the lda package against the exact posterior"
    result.to_html(out / "report.html")
    return result


if __name__ == "__main__":
    print(main(Path(__file__).with_suffix("")))
