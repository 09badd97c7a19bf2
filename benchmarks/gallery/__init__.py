"""Realistic mistakes, each beside its right twin.

Each module has a `model`, its `MISTAKES`, and `sampler(mistake)`, which is right for `None`.
"""

from dataclasses import dataclass
from importlib import import_module
from typing import Any

_MODULES = [
    "naive_bayes",
    "long_documents",
    "normal",
    "regression",
    "poisson_rate",
    "cauchy_location",
    "schools",
    "hidden_markov",
    "unknown_count",
    "finite_mixture",
    "process_mixture",
    "topics",
]


@dataclass(frozen=True)
class Case:
    module: str
    mistake: str | None

    @property
    def model(self) -> Any:
        return import_module(f"{__name__}.{self.module}").model

    @property
    def step(self) -> Any:
        return import_module(f"{__name__}.{self.module}").sampler(self.mistake)

    def __str__(self) -> str:
        return f"{self.module}: {self.mistake or 'right'}".replace("_", " ")


RIGHT = [Case(module, None) for module in _MODULES]
WRONG = [
    Case(module, mistake)
    for module in _MODULES
    for mistake in import_module(f"{__name__}.{module}").MISTAKES
]
