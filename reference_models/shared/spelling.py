"""A model's `repr`: Python that builds it again. It keys the cache and reproduces a run."""

from __future__ import annotations

from dataclasses import fields
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from _typeshed import DataclassInstance


def spelled(story: DataclassInstance, always: int) -> str:
    """The first `always` fields, and any later one that is not at its default."""
    parts = []
    for place, field in enumerate(fields(story)):
        value = getattr(story, field.name)
        if place < always or value != field.default:
            parts.append(
                f"{field.name}={value.tolist() if isinstance(value, np.ndarray) else value!r}"
            )
    return f"{type(story).__name__}({', '.join(parts)})"
