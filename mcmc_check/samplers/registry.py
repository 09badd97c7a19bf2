"""Finding a built-in story's samplers by name."""

from importlib import import_module
from typing import Any

from mcmc_check.errors import InputError
from mcmc_check.samplers.compiled import Sampler


def collapsed(model: Any) -> Sampler:
    """The most collapsed sampler of a built-in story."""
    return by_name(model, "collapsed")


def by_name(model: Any, name: str) -> Sampler:
    family = _family(model)
    wanted = name.strip().lower().replace("_", "-").replace(" ", "-")
    if wanted not in family.RIGHT | family.WRONG:
        raise InputError(
            f"There is no sampler {name!r} for {type(model).__name__}. "
            f"The right ones: {', '.join(family.RIGHT)}. The wrong ones: {', '.join(family.WRONG)}."
        )
    return Sampler(wanted, model, (family.RIGHT | family.WRONG)[wanted])


def names(model: Any, wrong: bool = False) -> list[str]:
    """The names of a story's right samplers, or of its known-wrong twins."""
    return list(_family(model).WRONG if wrong else _family(model).RIGHT)


def _family(model: Any) -> Any:
    """A story's samplers live in the subpackage that shares its file's name."""
    for story in type(model).__mro__:
        package, _, file = story.__module__.partition(".")
        if package == "reference_models":
            return import_module(f"mcmc_check.samplers.{file}")
    raise InputError(f"There are built-in samplers only for built-in stories, not {model!r}.")
