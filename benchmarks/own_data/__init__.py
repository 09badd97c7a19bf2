"""Mistakes that fire only on the user's data. On simulated data, each draws as its twin does.

Each module has a `model`, the user's `data`, its `MISTAKES`, and `sampler(mistake)`, which is right
for `None`. In the modules of `CONSTRAINED`, the variable at fault is discrete or constrained.
"""

from dataclasses import dataclass
from importlib import import_module
from typing import Any

CONSTRAINED = ["shares", "effects", "precision", "labels", "change_point", "abundance", "selection"]
_MODULES = ["scores", "groups", "regression", "rates", *CONSTRAINED]


@dataclass(frozen=True)
class Case:
    module: str
    mistake: str | None

    @property
    def arguments(self) -> tuple[Any, Any, Any]:
        """The step, the model and the data."""
        module = import_module(f"{__name__}.{self.module}")
        return module.sampler(self.mistake), module.model, module.data

    def __str__(self) -> str:
        return f"{self.module}: {self.mistake or 'right'}".replace("_", " ")


RIGHT = [Case(module, None) for module in _MODULES]
WRONG = [
    Case(module, mistake)
    for module in _MODULES
    for mistake in import_module(f"{__name__}.{module}").MISTAKES
]
