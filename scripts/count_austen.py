"""Rebuild the demo's word counts. Needs R with Debian's r-cran-janeaustenr."""

import csv
import subprocess

from mcmc_check.datasets import EXAMPLES
from mcmc_check.datasets.corpus import count_words, tokens

NOVELS = {"Emma": "emma", "Persuasion": "persuasion"}
# Short passages, half of them labelled: long unlabelled ones split by dialogue, not by novel.
PASSAGES, LENGTH, WORDS, LABEL_EVERY = 100, 60, 60, 2


def passages_of(novel: str) -> list[list[str]]:
    """Evenly spaced runs of words."""
    command = ["Rscript", "-e", f"writeLines(janeaustenr::{novel})"]
    words = tokens(subprocess.check_output(command, text=True).replace("_", ""))
    stride = len(words) // PASSAGES
    return [words[at * stride : at * stride + LENGTH] for at in range(PASSAGES)]


def main() -> None:
    corpus = count_words(p for novel in NOVELS.values() for p in passages_of(novel)).commonest(
        WORDS
    )
    labels = [title * (at % LABEL_EVERY == 0) for title in NOVELS for at in range(PASSAGES)]
    with (EXAMPLES / "austen.csv").open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["label", *corpus.words])
        writer.writerows([label, *row] for label, row in zip(labels, corpus.counts.toarray()))


if __name__ == "__main__":
    main()
