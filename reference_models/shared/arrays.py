"""Names for the shapes that the models pass around."""

from collections.abc import Mapping, Sequence
from typing import Any

from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]
Table = ArrayLike | Sequence[object]  # rows that mix integers and floats are not `ArrayLike`
State = dict[str, Any]
Data = Mapping[str, Any]
