"""Naive Bayes on documents long enough for a product of probabilities to underflow."""

from typing import Any

from benchmarks.gallery.naive_bayes import plain_sampler
from reference_models import NaiveBayes

model = NaiveBayes(n_classes=2, class_prior=2, word_prior=2, document_length=800)

MISTAKES = ["product underflows"]


def sampler(mistake: str | None) -> Any:
    return plain_sampler(model, mistake)
