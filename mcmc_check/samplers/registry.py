"""Finding a built-in story's samplers by name."""

from importlib import import_module
from importlib.util import find_spec
from typing import Any

from mcmc_check.core import InputError
from mcmc_check.samplers.compiled import IndependentSampler, Sampler


def collapsed(model: Any) -> Any:
    """The most collapsed sampler of a built-in story; where nothing collapses, its best."""
    return by_name(model, "collapsed")


def by_name(model: Any, name: str) -> Any:
    family = _family(model)
    wanted = name.strip().lower().replace("_", "-").replace(" ", "-")
    wanted = getattr(family, "BEST", wanted) if wanted == "collapsed" else wanted
    if wanted in (independent := getattr(family, "INDEPENDENT", {})):
        return IndependentSampler(wanted, model, independent[wanted])
    if wanted not in family.RIGHT | family.WRONG:
        raise InputError(
            f"There is no sampler {name!r} for {type(model).__name__}. The right ones: "
            f"{', '.join(family.RIGHT | independent)}. "
            f"The wrong ones: {', '.join(family.WRONG) or 'none'}."
        )
    return Sampler(wanted, model, (family.RIGHT | family.WRONG)[wanted])


def names(model: Any, wrong: bool = False) -> list[str]:
    """The names of a story's right steps, or of its known-wrong twins."""
    return list(_family(model).WRONG if wrong else _family(model).RIGHT)


def _family(model: Any) -> Any:
    """A story's samplers live in the subpackage that shares its file's name."""
    for story in type(model).__mro__:
        package, _, file = story.__module__.partition(".")
        if package == "reference_models" and find_spec(f"mcmc_check.samplers.{file}"):
            return import_module(f"mcmc_check.samplers.{file}")
    raise InputError(f"There are built-in samplers only for built-in stories, not {model!r}.")
