"""Array arithmetic that is written on a tape instead of being done.

An array that depends on the point is held as the addresses of its elements in the tape's memory.
Reshaping, indexing and joining then move addresses, once, and cost nothing when the tape runs.
"""

from dataclasses import dataclass
from math import prod

import numpy as np
from numpy.typing import ArrayLike

from mcmc_check.core import Array
from mcmc_check.reference import tape
from mcmc_check.reference.tape import Instruction, Operation

MOST_WORK = 1_000_000  # elements in one gradient; beyond this, compiling the model pays


class Untraceable(Exception):
    """The model has an operation that tapes lack, or is too large for one."""


@dataclass(frozen=True)
class Slots:
    addresses: Array


Value = Slots | ArrayLike  # which is a constant


def shape_of(value: Value) -> tuple[int, ...]:
    return np.shape(value.addresses if isinstance(value, Slots) else value)


@dataclass(frozen=True)
class _Multiple:
    """A run of slots that are other slots times constants, so that a sum can go to the source."""

    start: int
    sources: Array
    factors: Array


class TapeWriter:
    def __init__(self, size: int) -> None:
        self._memory, self._table = _Appended(), _Appended()
        self._written: list[tuple[Instruction, Array]] = []  # each with the slots that it reads
        self._gathered: dict[bytes, int] = {}
        self._multiples: list[_Multiple] = []
        self._work = 0
        self.point = Slots(self.addresses(np.zeros(size)))

    def addresses(self, value: Value) -> Array:
        if isinstance(value, Slots):
            return value.addresses
        return _run_from(self._memory.add(np.ravel(value)), np.shape(value))

    def elementwise(self, operation: Operation, *operands: Value) -> Slots:
        shape = np.broadcast_shapes(*map(shape_of, operands))
        self.afford(prod(shape))
        starts = [self._in_a_run(operand, shape) for operand in operands]
        reads = np.ravel([_run_from(start, shape) for start in starts])
        return self._write(operation, shape, reads, *starts)

    def scaled(self, value: Slots, factors: Array) -> Slots:
        product = self.elementwise(Operation.MULTIPLY, value, factors)
        self._note_multiple(product, *np.broadcast_arrays(value.addresses, factors))
        return product

    def reduced(self, operation: Operation, value: Value, axes: tuple[int, ...]) -> Slots:
        moved = np.moveaxis(self.addresses(value), axes, range(-len(axes), 0))
        shape = moved.shape[: moved.ndim - len(axes)]
        groups = np.arange(prod(shape)).repeat(prod(moved.shape[len(shape) :]))
        return self.grouped(operation, moved.ravel(), groups, shape)

    def grouped(
        self, operation: Operation, sources: Array, groups: Array, shape: tuple[int, ...]
    ) -> Slots:
        """Each element of the result combines the sources whose group is its flat position."""
        sizes = np.bincount(groups, minlength=prod(shape))
        order = np.argsort(sizes, kind="stable")  # so that the processor can guess a loop's length
        places = np.argsort(order)
        sources = sources[np.argsort(places[groups], kind="stable")]
        if (sizes == 1).all():
            return Slots(sources.reshape(shape))
        self.afford(len(sources))
        self._work += len(sources)
        ends, weights = self._table.add(np.concatenate([[0], sizes[order].cumsum()])), 0
        if operation == Operation.SUM:
            sources, factors = self._at_source(sources)
            weights = self._memory.add(factors)
        results = self._write(
            operation, order.shape, sources, self._table.add(sources), ends, weights
        )
        return Slots(results.addresses[places].reshape(shape))

    def afford(self, elements: int) -> None:
        """To be asked before making anything of that size."""
        if self._work + elements > MOST_WORK:
            raise Untraceable("It is too large.")

    def finished(self, outputs: list[Value]) -> Array:
        """The tape, without the instructions whose results nothing reads."""
        wanted = np.concatenate([self.addresses(each).ravel() for each in outputs])
        first = self._in_a_run(Slots(wanted), wanted.shape)
        memory, kept = self._memory.whole(), []
        is_read = np.zeros(len(memory), bool)
        is_read[first : first + len(wanted)] = True
        for instruction, reads in reversed(self._written):
            if is_read[instruction.out : instruction.out + instruction.length].any():
                kept.append(instruction)
                is_read[reads] = True
        return tape.packed(kept[::-1], self._table.whole(), memory, first)

    def _in_a_run(self, value: Value, shape: tuple[int, ...]) -> int:
        """Where the broadcast value starts, with its elements one after another."""
        if not isinstance(value, Slots):
            return self._memory.add(np.broadcast_to(value, shape).ravel())
        wanted = np.broadcast_to(value.addresses, shape).ravel()
        if (np.diff(wanted) == 1).all():
            return int(wanted[0]) if len(wanted) else 0
        if (key := wanted.tobytes()) not in self._gathered:
            copy = self._write(Operation.GATHER, wanted.shape, wanted, self._table.add(wanted))
            self._note_multiple(copy, wanted, np.ones(wanted.shape))
            self._gathered[key] = int(copy.addresses[0])
        return self._gathered[key]

    def _note_multiple(self, result: Slots, sources: Array, factors: Array) -> None:
        if result.addresses.size:
            start = int(result.addresses.flat[0])
            self._multiples.append(_Multiple(start, sources.ravel(), factors.ravel()))

    def _at_source(self, addresses: Array) -> tuple[Array, Array]:
        """The slots, and the factors, of which these are multiples."""
        addresses, factors = addresses.copy(), np.ones(len(addresses))
        for multiple in reversed(self._multiples):
            offsets = addresses - multiple.start
            within = (offsets >= 0) & (offsets < len(multiple.sources))
            factors[within] *= multiple.factors[offsets[within]]
            addresses[within] = multiple.sources[offsets[within]]
        return addresses, factors

    def _write(
        self, operation: Operation, shape: tuple[int, ...], reads: Array, *operands: int
    ) -> Slots:
        out = self._memory.add(np.zeros(prod(shape)))
        self._written.append((Instruction(operation, prod(shape), out, *operands), reads))
        self._work += prod(shape)
        return Slots(_run_from(out, shape))


def _run_from(start: int, shape: tuple[int, ...]) -> Array:
    return np.arange(start, start + prod(shape)).reshape(shape)


class _Appended:
    def __init__(self) -> None:
        self._pieces: list[Array] = [np.zeros(0)]
        self._length = 0

    def add(self, piece: Array) -> int:
        """Returns where it starts."""
        self._pieces.append(piece)
        self._length += len(piece)
        return self._length - len(piece)

    def whole(self) -> Array:
        return np.concatenate(self._pieces, dtype=float)
