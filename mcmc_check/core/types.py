"""Names for the shapes that the package passes around."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:  # so that pytest and `--help` need not wait for NumPy
    from numpy.typing import NDArray

    Array: TypeAlias = NDArray[Any]
else:
    Array = object

State = dict[str, Any]  # a model's variables by name: numbers, or arrays
Data = Mapping[str, Any]  # a built-in story's data
DataSet: TypeAlias = object  # any model's data, which only the user's own functions look into
Shapes = dict[str, tuple[int, ...] | None]  # of a model's variables; None if the shape varies
