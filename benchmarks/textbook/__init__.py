"""Right samplers, as textbooks and blogs write them, with their usual priors.

Each module has a `step`, its `model`, and `data` such as a user would bring.
"""

from importlib import import_module
from pkgutil import iter_modules
from typing import Any

NAMES = [m.name for m in iter_modules(__path__) if m.name not in ("__main__", "distributions")]


def arguments(name: str) -> tuple[Any, Any, Any]:
    module = import_module(f"{__name__}.{name}")
    return module.step, module.model, module.data
