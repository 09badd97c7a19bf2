"""Reading a user's object against the model contract, once."""

import inspect
from collections.abc import Callable, Collection, Mapping
from difflib import SequenceMatcher
from functools import partial
from typing import Any

from mcmc_check.core import Code, Finding, InputError, described
from mcmc_check.core import model_contract as contract

# A method of one of these names that takes other arguments is the user's own, and is left alone.
# Any other raises when it is called, as a right sampler could fail without it.
_DISPENSABLE = {"log_density", "where", "coords", "summaries", "displays", "log_evidence"}
_NEAR = 0.82  # difflib's ratio: one slip in a name of six letters


class Members(
    contract.Simulator,
    contract.Density,
    contract.PriorAndLikelihood,
    contract.Simulation,
    contract.Variables,
    contract.Summaries,
    contract.ExactAnswers,
    contract.PyMCForm,
    contract.Backend,
):
    """The contract's defaults, with the model's own members laid over them.

    Whatever one of its methods raises comes out as an `InputError` that names the method.
    """

    def __init__(self, model: object) -> None:
        self._model, self._misfits = model, []
        self.given: dict[str, Callable[..., Any]] = {}  # its methods, with no guard
        # `vectorised` says how `simulate` is called, and PyMC must compile to answer the other.
        for name in ["vectorised", *sorted(CONTRACT.keys() - {"vectorised", "cannot_simulate"})]:
            if (value := getattr(model, name, None)) is None:
                continue
            if not self._fits(name, value):
                self._misfits.append(name)
                if name in _DISPENSABLE or not (callable(value) and callable(CONTRACT[name])):
                    continue
            if callable(value):
                self.given[name], value = value, partial(self.call, name)
            setattr(self, name, value)

    def __reduce__(self) -> tuple[type, tuple[object]]:
        return Members, (self._model,)

    def error(self, name: str, raised: Exception) -> InputError:
        if name in self._misfits and isinstance(raised, TypeError):
            return InputError(" ".join(map(str, [self._misfit(name), *self._near_misses()])))
        return InputError(f"The model's {name} raised {described(raised)}")

    def notes(self) -> list[Finding]:
        """On what looks like a member of the contract, but cannot be used as one."""
        return [*map(self._misfit, self._misfits), *self._near_misses()]

    def call(self, name: str, *arguments: object) -> Any:
        try:
            return self.given[name](*arguments)
        except InputError:
            raise
        except Exception as error:
            raise self.error(name, error) from error

    def _parameters(self, name: str) -> list[str]:
        _, *names = inspect.getfullargspec(CONTRACT[name]).args
        return [*names, "size"] if name == "simulate" and self.vectorised else names

    def _fits(self, name: str, value: object) -> bool:
        default = CONTRACT[name]
        if callable(default):
            return takes(value, len(self._parameters(name)))
        if isinstance(default, bool):
            return not (callable(value) or isinstance(value, Collection))
        if isinstance(default, Mapping):
            return isinstance(value, Mapping) and all(map(_are_names, value.values()))
        return _are_names(value)

    def _misfit(self, name: str) -> Finding:
        form = "True or False" if isinstance(CONTRACT[name], bool) else "a list of names"
        if callable(CONTRACT[name]):
            form = f"a function of ({', '.join(self._parameters(name))})"
        elif isinstance(CONTRACT[name], Mapping):
            form = "a dict of the names of each variable's axes"
        message = f"The model's `{name}` cannot be used, as it is not {form}."
        return Finding.note(Code.IGNORED_MEMBER, message, "Rename it if it means something else.")

    def _near_misses(self) -> list[Finding]:
        absent = [name for name in CONTRACT if name not in vars(self) and name not in self._misfits]
        message = "The model's `{}` is not used. Did you mean `{}`?"
        return [
            Finding.note(Code.IGNORED_MEMBER, message.format(own, name))
            for own in dir(self._model)
            if not own.startswith("_") and own not in CONTRACT
            for name in absent
            if _are_alike(own, name) and self._fits(name, getattr(self._model, own, None))
        ]


CONTRACT = {n: v for base in Members.__bases__ for n, v in vars(base).items() if n[0] != "_"}


def takes(function: object, count: int, follow_wrapped: bool = True) -> bool:
    """Whether it can be called with that many arguments, as far as its signature shows."""
    try:
        signature = inspect.signature(function, follow_wrapped=follow_wrapped)  # type: ignore[arg-type]
        signature.bind(*range(count))
    except TypeError:
        return False
    except ValueError:  # compiled code need not have a signature
        pass
    return True


def _are_names(value: object) -> bool:
    return isinstance(value, Collection) and all(isinstance(each, str) for each in value)


def _are_alike(own: str, name: str) -> bool:
    """A slip, another style of writing, or a name cut short, as in `loglik`."""
    own, name = (each.lower().replace("_", "") for each in (own, name))
    return (len(own) > 5 and name.startswith(own)) or SequenceMatcher(
        None, own, name
    ).ratio() > _NEAR
