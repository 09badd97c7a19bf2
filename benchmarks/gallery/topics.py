"""Latent Dirichlet allocation, collapsed and compiled."""

from typing import Any

import mcmc_check as mc
from reference_models import LDA

model = LDA(2, 0.5, 0.3)

MISTAKES = mc.samplers.names(model, wrong=True)


def sampler(mistake: str | None) -> Any:
    return mc.samplers.by_name(model, mistake or "collapsed")
