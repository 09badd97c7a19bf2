"""Which targets a call asks for, with the user's own checked on entry."""

from collections.abc import Iterable, Mapping

import numpy as np
from numpy.random import Generator

from mcmc_check.checks.kernels.targets import targets as suite
from mcmc_check.core import Array, InputError, arguments, described, listing
from mcmc_check.core.sampler_contract import Target
from mcmc_check.core.streams import global_streams_from

Targets = Mapping[str, Target] | Iterable[Target | str] | Target | str


def chosen_targets(given: Targets | None) -> dict[str, Target]:
    if given is None:
        return dict(suite)
    found: dict[str, Target] = {}
    listed = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    for key, each in given.items() if isinstance(given, Mapping) else enumerate(listed):
        target = _from_suite(each) if isinstance(each, str) else each
        name = key if isinstance(key, str) else str(getattr(target, "name", type(target).__name__))
        name = f"{name} {len(found) + 1}" if name in found else name
        _require_usable(name, target)
        found[name] = target
    if not found:
        raise InputError("targets is empty.")
    return found


def exact_draws(target: Target, rng: Generator, size: int, walkers: int = 1) -> Array:
    """Shaped `(replicate, walker, dim)`."""
    return np.asarray(target.draw(rng, size * walkers), float).reshape(size, walkers, target.dim)


def _from_suite(name: str) -> Target:
    def plain(text: str) -> str:
        return "".join(filter(str.isalpha, text.lower()))

    for known, target in suite.items():
        if plain(known) == plain(name):
            return target
    raise InputError(f"There is no target {name!r}. The suite has {listing(list(suite), 20)}.")


def _require_usable(name: str, target: Target) -> None:
    if lacking := [each for each in ("dim", "log_density", "draw") if not hasattr(target, each)]:
        raise InputError(
            f"The target `{name}` has no {listing(lacking)}. A target has `dim`, `log_density(x)` "
            "and `draw(rng, size)`, and `gradient(x)` if the kernel needs it."
        )
    dim = arguments.count(f"The dim of `{name}`", target.dim)
    try:
        with global_streams_from(np.random.default_rng(0)) as rng:
            draws = np.asarray(target.draw(rng, dim + 1), float)
        is_shaped = draws.shape == (dim + 1, dim) or (dim, draws.shape) == (1, (2,))
        density = np.asarray(target.log_density(draws.ravel()[:dim]) if is_shaped else 0, float)
    except Exception as error:
        raise InputError(f"The target `{name}` raised {described(error)}") from error
    if not is_shaped:
        raise InputError(f"`{name}` drew shape {draws.shape} for size {dim + 1}, not (size, dim).")
    if density.size != 1 or not np.isfinite(density).all():
        raise InputError(f"At one of its own draws, `{name}` has the log density {density}.")
