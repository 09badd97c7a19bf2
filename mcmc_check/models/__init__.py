"""Built-in models, plain functions and PyMC models, all brought to the model contract."""

from mcmc_check.models.batch import Batch, copied, is_finite
from mcmc_check.models.data_values import counts_in, numeric_data
from mcmc_check.models.members import Members
from mcmc_check.models.resolve import ModelLike, is_model, miniature, resolve_model
from mcmc_check.models.resolved import (
    DENSITY_TERMS,
    LOG_DENSITY,
    LOG_LIKELIHOOD,
    LOG_PRIOR,
    ResolvedModel,
    log_joint,
)
from mcmc_check.models.starts import initial_state, log_density_at

__all__ = [
    "DENSITY_TERMS", "LOG_DENSITY", "LOG_LIKELIHOOD", "LOG_PRIOR", "Batch", "Members", "ModelLike",
    "ResolvedModel", "copied", "counts_in", "initial_state", "is_finite", "is_model",
    "log_density_at", "log_joint", "miniature", "numeric_data", "resolve_model",
]  # fmt: skip
