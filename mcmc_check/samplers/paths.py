"""Arrays `(chain, draw, ...)` that a compiled sampler fills in, each draw from the one before."""

import numpy as np

from mcmc_check.core import Array, InputError
from mcmc_check.core.jit import subroutine


def room_for(draws: int, starts: Array, shape: tuple[int, ...] | None = None) -> Array:
    """A path for each chain, with its start in the first place."""
    if shape is not None and starts.shape[1:] != shape:
        raise InputError(f"A state's variable has shape {starts.shape[1:]}, not {shape}.")
    paths = np.empty((len(starts), draws, *starts.shape[1:]), starts.dtype)
    paths[:, 0] = starts
    return paths


@subroutine
def resume(paths: Array, chain: int, draw: int) -> Array:
    """The place of this draw, holding the state that the chain has reached."""
    place: Array = paths[chain, draw]
    if draw:
        previous, current = paths[chain, draw - 1].flat, place.flat
        for at in range(place.size):
            current[at] = previous[at]
    return place


def by_draw(rows: Array, counts: Array) -> Array:
    """Rows laid end to end, as an array `(chain, draw)` of each draw's own `counts` of them."""
    ends = counts.cumsum().tolist()
    pieces = map(rows.__getitem__, map(slice, [0, *ends], ends))
    return np.fromiter(pieces, object, counts.size).reshape(counts.shape)
