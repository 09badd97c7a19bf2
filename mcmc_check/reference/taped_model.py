"""A PyMC model on a tape, in the form in which nutpie takes a compiled one."""

from dataclasses import fields
from math import prod

import numpy as np
import pytensor
from nutpie.compile_pymc import CompiledPyMCModel
from pymc.initial_point import make_initial_point_fn
from pytensor.graph import rewrite_graph

from mcmc_check.core import Array
from mcmc_check.reference import tape
from mcmc_check.reference.slots import Slots, TapeWriter, Untraceable, shape_of
from mcmc_check.reference.tracing import Graph, traced

_REWRITES = ["canonicalize", "stabilize", "local_check_parameter_to_ninf_switch"]
_TRIALS = 2  # points at which a tape is held to PyTensor's own arithmetic
_ROUNDING = 1e-10


def taped(model: Graph) -> Graph:
    """The density and its gradient are PyMC's own graphs. Only what evaluates them is ours."""
    inputs = [model.rvs_to_values[variable] for variable in model.free_RVs]
    jittered = make_initial_point_fn(model=model, jitter_rvs=set(model.free_RVs))

    def pieces(seed: int) -> dict[Graph, Array]:
        point = jittered(seed)
        return {variable: point[variable.name] for variable in inputs}

    def start(seed: int) -> Array:
        return _flat(list(pieces(seed).values()))

    density = rewrite_graph(model.logp(), include=_REWRITES)
    gradient = pytensor.grad(density, inputs)
    outputs = [density, *gradient, *model.replace_rvs_by_values(model.free_RVs)]
    outputs = rewrite_graph(outputs, include=_REWRITES)

    shapes = [piece.shape for piece in pieces(0).values()]
    *splits, size = np.cumsum(list(map(prod, shapes))).tolist()
    writer = TapeWriter(size)
    parts = zip(np.split(writer.point.addresses, splits), shapes)
    slots = [Slots(addresses.reshape(shape)) for addresses, shape in parts]
    values = traced(outputs, dict(zip(inputs, slots)), writer)
    written = writer.finished(values)

    for seed in range(_TRIALS):
        theirs = _flat(traced(outputs, pieces(seed), writer))
        ours = tape.outputs_at(start(seed), written, len(theirs))
        if not np.abs(ours - theirs).max() < _ROUNDING * (1 + np.abs(theirs).max()):
            raise Untraceable("The tape does not give what PyTensor does.")

    names = [variable.name for variable in model.free_RVs]
    recorded = [shape_of(value) for value in values[-len(names) :]]
    unused = dict.fromkeys(field.name for field in fields(CompiledPyMCModel))
    given = {
        "compiled_logp_func": tape.log_density,
        "compiled_expand_func": tape.variables,
        "initial_point_func": start,
        "user_data": written,
        "n_expanded": sum(map(prod, recorded)),
        "shape_info": (names, None, recorded),
        "_n_dim": size,
        "_coords": {},
        "dims": {},
    }
    return CompiledPyMCModel(**unused | given)


def _flat(arrays: list[Graph]) -> Array:
    return np.concatenate([np.ravel(array) for array in arrays], dtype=float)
