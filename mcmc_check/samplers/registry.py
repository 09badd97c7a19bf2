"""Which samplers each built-in model has, and finding them by name."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, cast, overload

import reference_models as stories
from mcmc_check.core import InputError
from mcmc_check.samplers import bayes_net, coin, hdp, lda, log_joints, naive_bayes
from mcmc_check.samplers import dirichlet_process as process
from mcmc_check.samplers import gaussian_mixture as mixture
from mcmc_check.samplers.compiled import (
    IndependentSampler,
    Kernel,
    LogJoint,
    OneShot,
    Sampler,
    Story,
)
from mcmc_check.samplers.hyperparameters import Network

_IndependentName = Literal["forward", "rejection", "likelihood-weighting"]


@dataclass(frozen=True)
class _Family(Generic[Story]):
    story: type[Story]
    right: Mapping[str, Kernel[Story]]
    wrong: Mapping[str, Kernel[Story]]
    best: str = "collapsed"
    independent: dict[str, OneShot] = field(default_factory=dict)
    log_joint: LogJoint[Story] | None = None


_FAMILIES = (
    _Family(
        stories.BayesNet, bayes_net.RIGHT, bayes_net.WRONG, bayes_net.BEST, bayes_net.INDEPENDENT
    ),
    _Family(stories.Coin, coin.RIGHT, coin.WRONG, coin.BEST),
    _Family(
        stories.DirichletProcessMixture,
        process.RIGHT,
        process.WRONG,
        log_joint=log_joints.dirichlet_process,
    ),
    _Family(
        stories.GaussianMixture, mixture.RIGHT, mixture.WRONG, log_joint=log_joints.gaussian_mixture
    ),
    _Family(stories.HDP, hdp.RIGHT, hdp.WRONG, log_joint=log_joints.hdp),
    _Family(stories.LDA, lda.RIGHT, lda.WRONG, log_joint=log_joints.lda),
    _Family(
        stories.NaiveBayes, naive_bayes.RIGHT, naive_bayes.WRONG, log_joint=log_joints.naive_bayes
    ),
)


def collapsed(model: Story) -> Sampler[Story]:
    """Return a built-in model's most collapsed sampler, or its best one if none is collapsed.

    Args:
        model: A built-in model.

    >>> from reference_models import Coin
    >>> mc.samplers.collapsed(Coin()).name
    'conjugate'
    """
    return by_name(model, "collapsed")


@overload
def by_name(model: stories.BayesNet, name: _IndependentName) -> IndependentSampler: ...  # type: ignore[overload-overlap]
@overload
def by_name(model: Story, name: str) -> Sampler[Story]: ...
def by_name(model: object, name: str) -> object:
    """Return one of a built-in model's samplers, whether correct or deliberately wrong.

    Args:
        model: A built-in model.
        name: One of its `names`, or a network's `forward`, `rejection` or `likelihood-weighting`.

    >>> from reference_models import Coin
    >>> step = mc.samplers.by_name(Coin(), "metropolis")
    """
    family = _family(model)
    wanted = name.strip().lower().replace("_", "-").replace(" ", "-")
    wanted = family.best if wanted == "collapsed" else wanted
    if wanted in family.independent:
        return IndependentSampler(wanted, cast(Network, model), family.independent[wanted])
    if wanted not in (steps := {**family.right, **family.wrong}):
        raise InputError(
            f"There is no sampler {name!r} for {type(model).__name__}. The correct ones are "
            f"{', '.join([*family.right, *family.independent])}. The deliberately wrong ones are "
            f"{', '.join(family.wrong) or 'none'}."
        )
    return Sampler(wanted, model, steps[wanted], family.log_joint)


def names(model: object, wrong: bool = False) -> list[str]:
    """List the names of a built-in model's correct samplers.

    Args:
        model: A built-in model.
        wrong: List the deliberately wrong ones instead.

    >>> from reference_models import Coin
    >>> mc.samplers.names(Coin())
    ['conjugate', 'metropolis']
    """
    return list(_family(model).wrong if wrong else _family(model).right)


def _family(model: object) -> _Family[Any]:
    for family in _FAMILIES:
        if isinstance(model, family.story):
            return family
    raise InputError(f"There are built-in samplers only for built-in models, not {model!r}.")
