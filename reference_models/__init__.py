"""Generative stories and their ground truth: simulators, densities, PyMC models, exact answers.

Nothing here imports `mcmc_check`. Truth that shares code with what it judges proves nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from reference_models.dirichlet_process import DirichletProcessMixture
    from reference_models.gaussian_mixture import GaussianMixture
    from reference_models.hdp import HDP
    from reference_models.hyperpriors import Gamma
    from reference_models.lda import LDA
    from reference_models.naive_bayes import NaiveBayes
    from reference_models.normal_wishart import NormalWishart

# Loaded on first use, so that importing the error class does not import SciPy.
_HOMES = {
    "DirichletProcessMixture": "dirichlet_process",
    "Gamma": "hyperpriors",
    "GaussianMixture": "gaussian_mixture",
    "HDP": "hdp",
    "LDA": "lda",
    "NaiveBayes": "naive_bayes",
    "NormalWishart": "normal_wishart",
}

__all__ = [
    "HDP",
    "LDA",
    "DirichletProcessMixture",
    "Gamma",
    "GaussianMixture",
    "NaiveBayes",
    "NormalWishart",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
