"""The built-in models, with their simulators, densities, PyMC versions and exact posteriors.

Nothing here imports `mcmc_check`. A reference that shared code with the sampler under test could
share its errors too.
"""

from typing import TYPE_CHECKING

from reference_models.shared.imports import keep_importable, on_first_use

if TYPE_CHECKING:
    from reference_models.bayes_net import BayesNet
    from reference_models.coin import Coin
    from reference_models.dirichlet_process import DirichletProcessMixture
    from reference_models.finite_chain import FiniteChain
    from reference_models.gaussian_mixture import GaussianMixture
    from reference_models.hdp import HDP
    from reference_models.lda import LDA
    from reference_models.naive_bayes import NaiveBayes
    from reference_models.shared.hyperpriors import Gamma
    from reference_models.shared.normal_wishart import NormalWishart
    from reference_models.state_space import LinearGaussian, SwitchingLinearGaussian
else:  # so that importing the error class does not import SciPy
    __getattr__ = on_first_use(
        __name__,
        BayesNet="bayes_net",
        Coin="coin",
        DirichletProcessMixture="dirichlet_process",
        FiniteChain="finite_chain",
        Gamma="shared.hyperpriors",
        GaussianMixture="gaussian_mixture",
        HDP="hdp",
        LDA="lda",
        LinearGaussian="state_space",
        NaiveBayes="naive_bayes",
        NormalWishart="shared.normal_wishart",
        SwitchingLinearGaussian="state_space",
    )

__all__ = [
    "HDP", "LDA", "BayesNet", "Coin", "DirichletProcessMixture", "FiniteChain", "Gamma",
    "GaussianMixture", "LinearGaussian", "NaiveBayes", "NormalWishart", "SwitchingLinearGaussian",
]  # fmt: skip

_ONCE_AT_THE_TOP = (
    "arrays clusterings distributions elimination enumeration errors hyperpriors inputs "
    "multinomials network_inputs normal_wishart pymc_parts spelling sticks tokens views"
)
keep_importable(__name__, {name: f"shared.{name}" for name in _ONCE_AT_THE_TOP.split()}, {})
