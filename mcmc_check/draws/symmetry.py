"""Putting a mixture's components in an order that does not depend on their labels.

Sorting whole components by one key is a function of the unordered set, so label switching cannot
move it. It also loses nothing else: a weight stays with its own mean.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mcmc_check.core import Array, InputError

Variables = Mapping[str, Array]  # each (chain, draw, ...)
Key = tuple[str, int]  # a variable, and a position within one of its components

_DRAWS_FOR_KEYS = 400
_TIE_BREAKERS = 3


@dataclass(frozen=True)
class Symmetry:
    axes: dict[str, int] = field(default_factory=dict)  # which own axis is the component
    labels: Sequence[str] = ()  # variables whose values are components
    components: Sequence[int] | None = None  # those that can trade places; None for all

    @classmethod
    def named(cls, names: Sequence[str], variables: Variables) -> "Symmetry":
        """From a user's `exchangeable`. Integers that index the components are taken as labels."""
        for name in names:
            if name not in variables:
                raise InputError(f"exchangeable names `{name}`, which is not in the draws.")
        whole = {name for name in names if could_be_labels(variables[name])}
        sizes = {name: variables[name].shape[2:3] for name in names if name not in whole}
        if len(set(sizes.values())) > 1 or () in sizes.values():
            shapes = ", ".join(f"`{name}` has shape {variables[name].shape[2:]}" for name in sizes)
            raise InputError(f"Exchangeable variables must share their first axis, but {shapes}.")
        if sizes:
            (size,) = next(iter(sizes.values()))
            labels = [name for name in whole if variables[name].shape[2:3] != (size,)]
            for name in labels:
                if variables[name].max() >= size:
                    raise InputError(
                        f"`{name}` reaches {variables[name].max():g}, but the labels of {size} "
                        f"components run from 0 to {size - 1}."
                    )
        else:  # counts per component are told from labels by values too large to be labels
            labels = [n for n in whole if variables[n].max() <= variables[n][0, 0].size]
        return cls({name: 0 for name in names if name not in labels}, sorted(labels))

    def within(self, variables: Variables) -> "Symmetry | None":
        axes = {name: axis for name, axis in self.axes.items() if name in variables}
        labels = [name for name in self.labels if name in variables]
        return Symmetry(axes, labels, self.components) if axes or labels else None

    def as_dict(self) -> dict[str, Any]:
        components = None if self.components is None else list(self.components)
        return {"axes": self.axes, "labels": list(self.labels), "components": components}

    def canonical(self, *runs: Variables) -> list[dict[str, Array]]:
        """The runs with components in one order, found by a rule that treats all runs alike."""
        keys = self.sort_keys(runs)
        return [self.in_order(run, keys) for run in runs]

    def in_order(self, run: Variables, keys: list[Key]) -> dict[str, Array]:
        return self._sorted(run, keys) if keys else self._by_first_use(run)

    def free(self, n_components: int) -> Array:
        return np.arange(n_components) if self.components is None else np.array(self.components)

    def by_component(self, run: Variables, name: str) -> Array:
        return np.moveaxis(run[name], 2 + self.axes[name], 2)

    def sort_keys(self, runs: Sequence[Variables]) -> list[Key]:
        """The coordinates in which components lie furthest apart, so that sorting seldom flips."""
        scored: list[tuple[float, str, int]] = []
        for name in self.axes:
            parts = [self.by_component(run, name) for run in runs]
            parts = [p[:, :: max(1, p.shape[0] * p.shape[1] // _DRAWS_FOR_KEYS)] for p in parts]
            parts = [p.reshape(p.shape[0] * p.shape[1], p.shape[2], -1) for p in parts]
            values = np.concatenate(parts, dtype=float)
            values = np.sort(values[:, self.free(values.shape[1])], axis=1)
            with np.errstate(all="ignore"):
                noise = np.hypot(values[:, 1:].std(0), values[:, :-1].std(0))
                apart = np.log1p(np.diff(values, axis=1).mean(0) / noise)
            score = np.nan_to_num(apart, nan=0, posinf=100).sum(0)
            scored += [(-score[at], name, int(at)) for at in np.argsort(-score)[:_TIE_BREAKERS]]
        return [(name, at) for _, name, at in sorted(scored)[:_TIE_BREAKERS]]

    def _sorted(self, run: Variables, keys: list[Key]) -> dict[str, Array]:
        picked = [(self.by_component(run, name), at) for name, at in reversed(keys)]
        columns = [values.reshape(*values.shape[:3], -1)[..., at] for values, at in picked]
        n_components = columns[0].shape[2]
        free = self.free(n_components)
        order = np.tile(np.arange(n_components), (*columns[0].shape[:2], 1))
        order[..., free] = free[np.lexsort([column[..., free] for column in columns], axis=-1)]
        return self.reordered(run, order)

    def reordered(self, run: Variables, order: Array) -> dict[str, Array]:
        """Component `order[chain, draw, k]` becomes component k."""
        ordered = dict(run)
        for name, axis in self.axes.items():
            values = self.by_component(run, name)
            index = order.reshape(order.shape + (1,) * (values.ndim - 3))
            ordered[name] = np.moveaxis(np.take_along_axis(values, index, 2), 2, 2 + axis)
        for name in self.labels:
            ordered[name] = _renamed(run[name], np.argsort(order, axis=-1))
        return ordered

    def _by_first_use(self, run: Variables) -> dict[str, Array]:
        """With only labels to go by, number the components as they first appear."""
        each = [run[name].reshape(*run[name].shape[:2], -1) for name in self.labels]
        labels = np.concatenate(each, axis=-1)
        if self.components is None:
            ends = np.cumsum([run[name][0, 0].size for name in self.labels])
            parts = zip(self.labels, np.split(in_order_of_use(labels), ends[:-1], axis=-1))
            return dict(run) | {n: v.reshape(run[n].shape).astype(run[n].dtype) for n, v in parts}
        used = int(np.nanmax(labels, initial=0)) + 1
        n_components = max(used, max(self.components, default=0) + 1)
        free = self.free(n_components)
        first = [np.where((at := labels == k).any(-1), at.argmax(-1), np.inf) for k in free]
        names = np.tile(np.arange(n_components), (*labels.shape[:2], 1))
        names[..., free] = free[np.stack(first, -1).argsort(-1, kind="stable").argsort(-1)]
        return dict(run) | {name: _renamed(run[name], names) for name in self.labels}


def in_order_of_use(labels: Array) -> Array:
    """Along the last axis, whatever numbers they had. What is no label stays, to be noticed."""
    order = labels.argsort(-1, kind="stable")
    ordered, places = np.take_along_axis(labels, order, -1), np.arange(labels.shape[-1])
    starts = np.ones(labels.shape, bool)
    starts[..., 1:] = ordered[..., 1:] != ordered[..., :-1]
    first = np.empty_like(order)  # for each item, the first that has its label
    heads = np.take_along_axis(order, np.maximum.accumulate(starts * places, axis=-1), -1)
    np.put_along_axis(first, order, heads, -1)
    is_label = (labels >= 0) & (labels == np.floor(labels) if labels.dtype.kind == "f" else True)
    numbers = ((first == places) & is_label).cumsum(-1) - 1
    return np.where(is_label, np.take_along_axis(numbers, first, -1), labels)


def could_be_labels(values: Array) -> bool:
    if values.dtype.kind == "f" and not all(_is_whole(v) for v in (values.flat[:100], values)):
        return False
    return bool(values.min() >= 0 and np.isfinite(values.max()))


def _is_whole(values: Array) -> bool:
    return bool((np.floor(values) == values).all())


def _renamed(labels: Array, names: Array) -> Array:
    """Label k becomes `names[chain, draw, k]`. A value that is no label stays, to be noticed."""
    renamed = labels.copy()
    for old in range(names.shape[-1]):
        new = names[..., old].reshape(names.shape[:2] + (1,) * (labels.ndim - 2))
        np.copyto(renamed, new, where=labels == old, casting="unsafe")
    return renamed
