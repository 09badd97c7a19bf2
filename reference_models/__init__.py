"""Generative stories and their ground truth: simulators, densities, PyMC models, exact answers.

Nothing here imports `mcmc_check`. Truth that shares code with what it judges proves nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from reference_models.naive_bayes import NaiveBayes

# Loaded on first use, so that importing the error class does not import SciPy.
_HOMES = {"NaiveBayes": "naive_bayes"}

__all__ = ["NaiveBayes"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
