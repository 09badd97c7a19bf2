"""Checks of the keywords that the public calls share."""

import secrets
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Literal

from mcmc_check.core.errors import InputError

Effort = Literal["quick", "thorough"]
ALPHA = 1e-4
TOLERANCE = 0.25
EVALUATIONS = 30_000_000  # the most calls of a model's density in one test of a run
TIMEOUT = 600.0  # seconds, for one reply from a program in another language
POWER = 0.99  # how surely an error of the stated resolution would have shown
RAREST_FLAG = 0.001  # an error in a rarer event's frequency is measured in the sd of this one


def count(name: str, value: object, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def check_levels(alpha: object, tolerance: object) -> None:
    if not isinstance(alpha, Real) or not 0 < float(alpha) < 1:
        raise InputError(f"alpha must lie between 0 and 1, not {alpha!r}.")
    if not isinstance(tolerance, Real) or not 0 < float(tolerance) < float("inf"):
        raise InputError(f"tolerance must be a positive number of sd, not {tolerance!r}.")


def check_share(name: str, share: float) -> None:
    if not 0 <= share < 1:
        raise InputError(f"{name} must be a proportion, at least 0 and below 1, not {share!r}.")


def effort(value: Effort | None) -> Effort | None:
    if value not in (None, "quick", "thorough"):
        raise InputError(f"effort must be 'quick' or 'thorough', or left out, not {value!r}.")
    return value


def chosen_seed(seed: object) -> int:
    """The seed given, or a fresh one that the result can print."""
    return secrets.randbelow(2**31) if seed is None else count("seed", seed, least=0)


def name_list(names: str | Iterable[str] | None) -> list[str] | None:
    if names is None:
        return None
    return [names] if isinstance(names, str) else list(names)
