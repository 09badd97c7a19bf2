"""What the models ask the report to show: a kind of picture, and its numbers."""

from collections.abc import Callable, Sequence

import numpy as np

from reference_models.shared import inputs
from reference_models.shared.arrays import Array, Data

Display = dict[str, object]

_MATRIX_ITEMS = 120
_LANDMARKS = 10


def top_words(
    title: str, groups: list[str], words: Sequence[object], probabilities: Array
) -> Display:
    lift = np.log(probabilities / probabilities.mean(0)) if len(groups) > 1 else 1
    return {
        "kind": "ranking",
        "title": title,
        "note": "The words that best distinguish each from the others.",
        "quantity": "probability",
        "groups": groups,
        "items": words,
        "values": probabilities,
        "scores": probabilities * lift,
    }


def co_assignment(labels: Array, things: str) -> Display:
    """From labels `(draw, item)`: how often each pair, of an even spread of items, is together."""
    labels = labels[:, :: -(-labels.shape[1] // _MATRIX_ITEMS)]
    return {
        "kind": "matrix",
        "title": "Co-assignment",
        "quantity": f"probability that two {things} are together",
        "values": (labels[:, :, None] == labels[:, None, :]).mean(0),
    }


def number_of(things: str, counts: Array) -> Display:
    shares = np.bincount(counts) / len(counts)
    return {
        "kind": "count",
        "title": f"The number of {things}",
        "quantity": things,
        "values": shares,
    }


def landmarks(x: Array) -> Array:
    """A few data points, spread along the first coordinate, at which to compare densities."""
    order = np.argsort(x[..., 0], axis=-1, kind="stable")
    places = np.unique(np.linspace(0, x.shape[-2] - 1, _LANDMARKS).astype(int))
    return np.take_along_axis(x, order[..., places, None], axis=-2)


def predictive_density(data: Data, density: Callable[[Array], Array]) -> Display:
    """`density` takes points in the data's first coordinates, of which two at most are shown."""
    x = data["x"][:, :2]
    margin = 0.12 * np.where(np.ptp(x, axis=0) > 0, np.ptp(x, axis=0), 10)
    ticks = np.linspace(x.min(0) - margin, x.max(0) + margin, 200 if x.shape[1] == 1 else 45).T
    grid = np.stack(np.meshgrid(*ticks), -1)
    points = grid.reshape(-1, x.shape[1])
    values = np.concatenate(
        [density(part) for part in np.array_split(points, 1 + len(points) // 200)]
    )
    names = inputs.names(data, "columns", data["x"].shape[1])
    return {
        "kind": "density",
        "title": "The data under the predictive density",
        "axes": [name if isinstance(name, str) else f"x[{name}]" for name in names[:2]],
        "ticks": ticks,
        "points": x,
        "values": values.reshape(grid.shape[:-1]),
    }


def node_states(nodes: dict[str, tuple[list[str], Array]]) -> Display:
    """From each node's state names and draws."""
    return {
        "kind": "shares",
        "title": "The hidden nodes",
        "groups": {
            name: dict(zip(states, np.bincount(draws, minlength=len(states)) / len(draws)))
            for name, (states, draws) in nodes.items()
        },
    }
