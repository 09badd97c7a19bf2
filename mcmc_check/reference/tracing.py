"""Writing a PyTensor graph on a tape. Import only when there is a graph to write."""

from collections.abc import Mapping, Sequence
from math import prod
from typing import Any, TypeAlias, cast

import numpy as np
from pytensor.compile.builders import OpFromGraph
from pytensor.graph.traversal import toposort
from pytensor.tensor.subtensor import indices_from_subtensor

from mcmc_check.core import Array
from mcmc_check.reference import elementwise
from mcmc_check.reference.slots import Slots, TapeWriter, Untraceable, Value, shape_of
from mcmc_check.reference.tape import Operation

Graph: TypeAlias = Any  # a model, variable, node or operation: PyMC and PyTensor have no types

# These move the elements of their first input, as the rest of their inputs say.
_MOVES = {"DimShuffle", "Reshape", "SpecifyShape", "ExtractDiag", "Split"}
_MOVES |= {"Subtensor", "AdvancedSubtensor", "AdvancedSubtensor1"}
_COPIES = {"ScalarFromTensor", "TensorFromScalar", "ViewOp", "DeepCopyOp"}


def traced(
    outputs: Sequence[Graph], inputs: Mapping[Graph, Value], writer: TapeWriter
) -> list[Value]:
    """Whatever depends on no `Slots` is worked out here, once, by PyTensor itself."""
    known = dict(inputs)

    def value_of(variable: Graph) -> Value:
        if variable in known:
            return known[variable]
        return cast(Value, variable.data if hasattr(variable, "data") else variable.get_value())

    for node in toposort(outputs, blockers=inputs):
        operands = [value_of(variable) for variable in node.inputs]
        if any(isinstance(operand, np.random.Generator) for operand in operands):
            raise Untraceable("The density is random.")
        if isinstance(node.op, OpFromGraph):
            inner = dict(zip(node.op.inner_inputs, operands))
            results = traced(node.op.inner_outputs, inner, writer)
        elif any(isinstance(operand, Slots) for operand in operands):
            results = _written(node, operands, writer)
        else:
            results = list(_performed(node, operands))
        known.update(zip(node.outputs, results))
    return [value_of(variable) for variable in outputs]


def _performed(node: Graph, operands: Sequence[object]) -> list[Array]:
    cells = {variable: [given] for variable, given in zip(node.inputs, operands)}
    cells |= {variable: [None] for variable in node.outputs}
    node.op.make_thunk(node, cells, {variable: [True] for variable in cells}, [], impl="py")()
    return [cast(Array, cells[variable][0]) for variable in node.outputs]


def _written(node: Graph, operands: list[Value], writer: TapeWriter) -> list[Value]:
    op, kind = node.op, type(node.op).__name__
    first, *rest = operands
    if kind == "Elemwise":
        return [_elementwise(node, operands, writer)]
    if kind in _COPIES:
        return [first]
    if kind in ("Shape", "Shape_i"):
        shape = np.array(shape_of(first), dtype=np.int64)
        return [shape if kind == "Shape" else np.array(shape[op.i])]
    if kind in ("Sum", "Max", "Min", "All", "Any"):
        return [_reduced(kind, first, op.axis, writer)]
    if kind in ("Softmax", "LogSoftmax", "SoftmaxGrad"):
        return traced([_softmax(kind, node)], dict(zip(node.inputs, operands)), writer)
    if kind == "MakeVector":
        return [Slots(np.stack([writer.addresses(each) for each in operands]))]
    if kind == "Join":
        axis, parts = (op.axis, operands) if hasattr(op, "axis") else (_fixed(first), rest)
        return [Slots(np.concatenate([writer.addresses(each) for each in parts], int(axis)))]
    if kind == "Dot":
        return [_matrix_product(first, rest[0], writer)]
    if kind in ("IncSubtensor", "AdvancedIncSubtensor", "AdvancedIncSubtensor1"):
        return [_updated(op, first, rest[0], list(map(_fixed, rest[1:])), writer)]
    settings, addresses = list(map(_fixed, rest)), writer.addresses(first)
    if kind in _MOVES:
        return [Slots(np.array(moved)) for moved in _performed(node, [addresses, *settings])]
    if kind == "Alloc":
        return [Slots(np.broadcast_to(addresses, tuple(map(int, settings))))]
    if kind == "CumOp" and op.mode == "add":
        return [_cumulative_sums(addresses, op.axis, writer)]
    if kind in ("Assert", "CheckAndRaise") and all(settings):
        return [first]
    raise Untraceable(f"Tapes have no {op}.")


def _fixed(value: Value) -> Array:
    if isinstance(value, Slots):
        raise Untraceable("An index, a shape or an assertion depends on the point.")
    return cast(Array, value)


def _elementwise(node: Graph, operands: list[Value], writer: TapeWriter) -> Value:
    functions, dtype = elementwise.of_numbers(writer), node.outputs[0].dtype
    if is_logical := all(variable.dtype == "bool" for variable in node.inputs):
        functions |= elementwise.of_truth_values(writer)
    if is_logical or dtype == "float64":  # any other cast would round
        functions["Cast"] = functions["Identity"]
    if (name := type(node.op.scalar_op).__name__) not in functions:
        raise Untraceable(f"Tapes have no {node.op}.")
    result, shape = functions[name](*operands), np.broadcast_shapes(*map(shape_of, operands))
    if isinstance(result, Slots):
        return Slots(np.broadcast_to(result.addresses, shape))
    return np.broadcast_to(result, shape).astype(dtype)


def _reduced(kind: str, value: Value, axes: tuple[int, ...] | None, writer: TapeWriter) -> Value:
    axes = tuple(range(len(shape_of(value)))) if axes is None else axes
    if kind == "Sum":
        return writer.reduced(Operation.SUM, value, axes)
    functions = elementwise.of_numbers(writer)
    value = functions["NEQ"](value, 0) if kind in ("All", "Any") else value
    signed = functions["Neg" if kind in ("Min", "All") else "Identity"]
    return signed(writer.reduced(Operation.LARGEST, signed(value), axes))


def _softmax(kind: str, node: Graph) -> Graph:
    """The same graph in simpler operations."""
    along = {"axis": node.op.axis, "keepdims": True}
    if kind == "SoftmaxGrad":
        gradient, shares = node.inputs
        return shares * (gradient - (gradient * shares).sum(**along))
    centred = node.inputs[0] - node.inputs[0].max(**along)
    total = centred.exp().sum(**along)
    return centred.exp() / total if kind == "Softmax" else centred - total.log()


def _cumulative_sums(addresses: Array, axis: int | None, writer: TapeWriter) -> Slots:
    addresses, axis = (addresses.ravel(), 0) if axis is None else (addresses, axis)
    rows = np.moveaxis(addresses, axis, -1)
    writer.afford(rows.size * rows.shape[-1])
    to, of = np.tril_indices(rows.shape[-1])
    groups = np.arange(rows.size).reshape(rows.shape)[..., to]
    sums = writer.grouped(Operation.SUM, rows[..., of].ravel(), groups.ravel(), rows.shape)
    return Slots(np.moveaxis(sums.addresses, -1, axis))


def _matrix_product(left: Value, right: Value, writer: TapeWriter) -> Slots:
    """PyTensor has made matrices of both."""
    rows = Slots(left.addresses[:, None]) if isinstance(left, Slots) else _fixed(left)[:, None]
    columns = Slots(right.addresses.T) if isinstance(right, Slots) else _fixed(right).T
    shape = np.broadcast_shapes(shape_of(rows), shape_of(columns))
    writer.afford(prod(shape))
    products = writer.addresses(elementwise.of_numbers(writer)["Mul"](rows, columns))
    return writer.reduced(Operation.SUM, Slots(np.broadcast_to(products, shape)), (2,))


def _updated(op: Graph, old: Value, new: Value, indices: list[Array], writer: TapeWriter) -> Slots:
    """`old`, with `new` set or added at `indices`."""
    index = indices_from_subtensor(indices, op.idx_list) if hasattr(op, "idx_list") else indices[0]
    shape = shape_of(old)
    places = np.arange(prod(shape))
    targets = np.asarray(places.reshape(shape)[index])
    sources = np.broadcast_to(writer.addresses(new), targets.shape).ravel()
    if op.set_instead_of_inc:
        addresses = writer.addresses(old).flatten()
        addresses[targets.ravel()] = sources
        return Slots(addresses.reshape(shape))
    if getattr(op, "ignore_duplicates", False):
        raise Untraceable("Tapes add at a repeated index every time.")
    if elementwise.is_all(old, 0):
        return writer.grouped(Operation.SUM, sources, targets.ravel(), shape)
    sources = np.concatenate([writer.addresses(old).ravel(), sources])
    return writer.grouped(Operation.SUM, sources, np.concatenate([places, targets.ravel()]), shape)
