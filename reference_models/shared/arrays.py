"""Names for the shapes that stories pass around."""

from collections.abc import Mapping
from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
State = dict[str, Any]
Data = Mapping[str, Any]
