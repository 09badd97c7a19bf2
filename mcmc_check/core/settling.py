"""Sampling more until a verdict settles, within one `alpha`."""

from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")
ALPHA_SHARES = (0.55, 0.15, 0.15, 0.15)  # of each attempt; they sum to 1


def until_settled(first: T, again: Callable[[T, int], T | None]) -> T:
    """The last of up to four attempts, each of which spends only its own share of `alpha`.

    `again(latest, number)` samples more and makes the attempt of that number. It returns None
    instead if the latest has settled the matter, or if no affordable sample would.
    """
    latest = first
    for number in range(1, len(ALPHA_SHARES)):
        if (following := again(latest, number)) is None:
            break
        latest = following
    return latest
