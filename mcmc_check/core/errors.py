"""What is raised when a check cannot be made. A sampler that is merely wrong gets a verdict."""

import importlib
import traceback
from pathlib import Path
from typing import TYPE_CHECKING

from mcmc_check.core.types import DataSet, State
from reference_models.shared.errors import InputError

if TYPE_CHECKING:
    from numpy.random import Generator

__all__ = ["InputError", "StepError", "described"]


class StepError(InputError):
    """Your step raised an exception, or returned something unusable.

    The error keeps the step's arguments. If its `rng` is set, `step(state, data, rng)` reproduces
    the problem.
    """

    def __init__(
        self,
        message: str,
        state: State | None = None,
        data: DataSet = None,
        seed: int | None = None,
        rng: "Generator | None" = None,
    ) -> None:
        super().__init__(message)
        self.state, self.data, self.seed, self.rng = state, data, seed, rng


def described(error: BaseException) -> str:
    """An error in a user's code, with the user's own frames and none of ours."""
    hidden = (Path(__file__).parents[1], Path(importlib.__file__).parent)
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [
        frame
        for frame in frames
        if not frame.filename.startswith("<frozen")
        and not any(map(Path(frame.filename).is_relative_to, hidden))
    ]
    lines = "".join(traceback.format_list(theirs)).rstrip()
    return f"{type(error).__name__}: {error}" + (f"\nIn your code:\n{lines}" if lines else "")
