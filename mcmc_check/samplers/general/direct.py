"""Direct Monte Carlo: independent draws, whose averages have errors that shrink as 1/√n."""

from collections.abc import Callable
from typing import cast

from numpy.random import Generator

from mcmc_check.core import arguments
from mcmc_check.draws.arviz_data import ArviZData, to_arviz
from mcmc_check.samplers.general.proposals import Frozen, Proposal, Values, gathered, named, streams


def direct(
    draw: Callable[[Generator, int], Values] | Frozen,
    *,
    chains: int = 4,
    draws: int = 1000,
    seed: int | None = None,
) -> ArviZData:
    """Take independent draws from the target, and return them as ArviZ data.

    Args:
        draw: `draw(rng, size)`, or a frozen SciPy distribution.
        chains, draws, seed: How many chains, how many draws in each, and the random seed.

    >>> mc.samplers.direct(stats.norm(), draws=10).posterior["x"].shape
    (4, 10)
    """
    draws = arguments.count("draws", draws)
    draw = Proposal.of(cast(Frozen, draw)).draw if hasattr(draw, "rvs") else draw
    found = [named(draw(rng, draws), draws) for rng in streams(seed, chains)]
    return to_arviz(gathered([(variables, {}) for variables in found]))
