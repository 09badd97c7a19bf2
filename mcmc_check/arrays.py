"""Names for the shapes that the package passes around."""

from collections.abc import Callable, Mapping
from typing import Any

from numpy.random import Generator
from numpy.typing import NDArray

Array = NDArray[Any]
State = dict[str, Any]
Data = Mapping[str, Any]
Step = Callable[[State, Any, Generator], State]
