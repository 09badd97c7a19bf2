"""Direct Monte Carlo: independent draws, whose averages have errors that shrink as 1/√n."""

from collections.abc import Callable
from typing import Any

from numpy.random import Generator

from mcmc_check.core import arguments
from mcmc_check.draws.arviz_data import to_arviz
from mcmc_check.samplers.general.proposals import Proposal, gathered, named, streams


def direct(
    draw: Callable[[Generator, int], Any],
    *,
    chains: int = 4,
    draws: int = 1000,
    seed: int | None = None,
) -> Any:
    """`draw(rng, size)`, or a frozen SciPy distribution, gives the target's own draws."""
    draws = arguments.count("draws", draws)
    draw = Proposal.of(draw).draw if hasattr(draw, "rvs") else draw
    return to_arviz(
        gathered([(named(draw(rng, draws), draws), {}) for rng in streams(seed, chains)])
    )
