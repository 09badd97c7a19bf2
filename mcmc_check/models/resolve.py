"""Whatever a user calls a model, brought to the one form that checks see."""

from collections.abc import Sequence
from typing import Protocol

from mcmc_check.core import DataSet
from mcmc_check.core.model_contract import Density, PriorAndLikelihood, Simulator
from mcmc_check.models.members import Members
from mcmc_check.models.model import Model
from mcmc_check.models.resolved import ResolvedModel, has_simulator_or_density


class RawPyMCModel(Protocol):
    @property
    def free_RVs(self) -> Sequence[object]: ...


ModelLike = Model | Simulator | Density | PriorAndLikelihood | RawPyMCModel


def is_model(thing: object) -> bool:
    return hasattr(thing, "free_RVs") or has_simulator_or_density(thing)


def resolve_model(model: object) -> ResolvedModel:
    is_pymc = hasattr(model, "free_RVs") and not isinstance(model, type)
    return ResolvedModel(Model.from_pymc(model) if is_pymc else model)


def miniature(model: ResolvedModel, data: DataSet) -> ResolvedModel:
    """The model at the size that suits simulation beside these data."""
    return resolve_model(model.members.miniature(data)) if model.has(Members.miniature) else model
