"""The record of one public call, which gives its settings, its line and its checkpoint's key."""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from mcmc_check.core import arguments
from mcmc_check.core.literals import literal
from mcmc_check.core.types import Data

_WHERE_IT_RUNS = ("self", "workers", "executor", "checkpoint")  # which no result depends on
_NAME_LISTS = ("var_names", "exchangeable", "auxiliary")
_ALWAYS_SHOWN = ("seed", "alpha", "tolerance")  # as a later release may have other defaults


@dataclass(frozen=True)
class Call:
    function: str  # as a user writes it
    positional: dict[str, object]
    keywords: dict[str, Any]
    defaults: dict[str, object]

    @classmethod
    def of(cls, name: str, function: Callable[..., object], given: Data) -> "Call":
        """`given` is the function's `locals()`, before it has changed any."""
        call = cls(name, {}, {}, {})
        for key, parameter in _signature(function).parameters.items():
            if parameter.kind == parameter.VAR_KEYWORD:
                call.keywords.update(given[key])
            elif key not in _WHERE_IT_RUNS:
                by_name = parameter.kind == parameter.KEYWORD_ONLY
                (call.keywords if by_name else call.positional)[key] = given[key]
                call.defaults[key] = parameter.default
        for key in call.keywords.keys() & _NAME_LISTS:  # an iterator can be read only once
            call.keywords[key] = arguments.name_list(call.keywords[key])
        return call

    def __getitem__(self, keyword: str) -> Any:
        return self.keywords[keyword]

    def having(self, **keywords: object) -> "Call":
        """With what was chosen for it, such as a seed."""
        return replace(self, keywords=self.keywords | keywords)

    def without(self, unused: Iterable[str]) -> "Call":
        return replace(self, keywords={k: v for k, v in self.keywords.items() if k not in unused})

    @property
    def settings(self) -> dict[str, object]:
        """The keywords that are plain values."""
        given = {key: value for key, value in self.keywords.items() if value is not None}
        return {key: value for key, value in given.items() if literal(value, arrays=False)}

    def line(self, **spelled: str) -> str:
        """Python that repeats it. An argument with no short spelling goes by its own name."""
        given = [
            spelled.get(key, key)
            for key, value in self.positional.items()
            if not (value is None and self.defaults[key] is None)
        ]
        for key, value in self.keywords.items():
            text = literal(value, arrays=False)
            is_default = key in self.defaults and text == literal(self.defaults[key]) is not None
            if not is_default or (key in _ALWAYS_SHOWN and value is not None):
                given.append(f"{key}={spelled.get(key) or text or key}")
        return f"{self.function}({', '.join(given)})"


@cache
def _signature(function: Callable[..., object]) -> inspect.Signature:
    return inspect.signature(function)
