"""Generative stories and their ground truth: simulators, densities, PyMC models, exact answers.

Nothing here imports `mcmc_check`. Truth that shares code with what it judges proves nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from reference_models.bayes_net import BayesNet
    from reference_models.coin import Coin
    from reference_models.dirichlet_process import DirichletProcessMixture
    from reference_models.finite_chain import FiniteChain
    from reference_models.gaussian_mixture import GaussianMixture
    from reference_models.hdp import HDP
    from reference_models.hyperpriors import Gamma
    from reference_models.lda import LDA
    from reference_models.naive_bayes import NaiveBayes
    from reference_models.normal_wishart import NormalWishart
    from reference_models.state_space import LinearGaussian, SwitchingLinearGaussian

# Loaded on first use, so that importing the error class does not import SciPy.
_HOMES = {
    "BayesNet": "bayes_net",
    "Coin": "coin",
    "DirichletProcessMixture": "dirichlet_process",
    "FiniteChain": "finite_chain",
    "Gamma": "hyperpriors",
    "GaussianMixture": "gaussian_mixture",
    "HDP": "hdp",
    "LDA": "lda",
    "LinearGaussian": "state_space",
    "NaiveBayes": "naive_bayes",
    "NormalWishart": "normal_wishart",
    "SwitchingLinearGaussian": "state_space",
}

__all__ = [
    "HDP",
    "LDA",
    "BayesNet",
    "Coin",
    "DirichletProcessMixture",
    "FiniteChain",
    "Gamma",
    "GaussianMixture",
    "LinearGaussian",
    "NaiveBayes",
    "NormalWishart",
    "SwitchingLinearGaussian",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
