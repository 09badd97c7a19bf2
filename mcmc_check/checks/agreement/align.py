"""Making two runs comparable: the same variables, in the same order, with labels settled."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from mcmc_check.core import Array, Code, Finding, InputError, listing
from mcmc_check.draws import Draws, Edges, Scalars, Symmetry
from mcmc_check.draws.digits import with_same_digits
from mcmc_check.draws.labels import counted_from_zero
from mcmc_check.draws.noise import without_noise


def align(
    run: Draws,
    reference: Draws,
    var_names: list[str] | None,
    exchangeable: list[str] | None,
    rename: Mapping[str, str] | None = None,
) -> tuple[Draws, Draws, list[Finding]]:
    for old in rename or {}:
        if old not in run.variables and old not in reference.variables:
            raise InputError(
                f"There is no `{old}` to rename, in either the draws or the reference."
            )
    # A name that both sides have is renamed only in the draws.
    theirs_only = {old: new for old, new in (rename or {}).items() if old not in run.variables}
    run, reference = renamed(run, rename or {}), renamed(reference, theirs_only)
    run, reference = _split_like(run, reference), _split_like(reference, run)
    symmetry = run.symmetry or reference.symmetry
    run, reference = (counted_from_zero(side, exchangeable or []) for side in (run, reference))
    if exchangeable is not None:
        symmetry = Symmetry.named(exchangeable, reference.variables | run.variables)
    findings = []
    if var_names is None:
        var_names = [name for name in run.variables if name in reference.variables]
        if not var_names:
            raise InputError(
                f"No variable is in both: the draws have {listing(list(run.variables), 8)}, and "
                f"the reference has {listing(list(reference.variables), 8)}. "
                "Use rename (--rename OLD=NEW) to match them."
            )
        for whose, side in [("the draws", run), ("the reference", reference)]:
            if alone := [name for name in side.variables if name not in var_names]:
                message = (
                    f"These variables are only in {whose}, so they were not compared: "
                    f"{listing(alone, 12)}."
                )
                findings.append(Finding.note(Code.UNMATCHED, message, "", alone))
    run, reference = run.select(var_names), reference.select(var_names, "the reference")
    run, reference = without_noise(run), without_noise(in_order_of(run, reference))
    run, reference, coarse = with_same_digits(run, reference)
    run, reference = _at_one_precision(run, reference)
    findings += coarse
    if symmetry := symmetry and symmetry.within(run.variables):
        ours, theirs = symmetry.canonical(run.variables, reference.variables)
        run, reference = replace(run, variables=ours), replace(reference, variables=theirs)
        message = (
            f"Labels can switch, so {listing([*symmetry.axes, *symmetry.labels])} were compared "
            "with the components sorted."
        )
        findings.append(Finding.note(Code.LABEL_SWITCHING, message))
    return run, reference, findings


def are_names(labels: Sequence[object]) -> bool:
    """Whether coordinates say what each element is, as words and years do, and not just where."""
    if isinstance(labels, range):  # the positions that stand in for labels
        return False
    numbers = [int(label) for label in labels if isinstance(label, int | np.integer)]
    if len(numbers) == len(labels) > 0:
        return min(numbers) not in (0, 1) or max(numbers) - min(numbers) >= len(numbers)
    return bool(len(labels)) and isinstance(labels[0], str)


def renamed(side: Draws, names: Mapping[str, str]) -> Draws:
    variables = {names.get(name, name): values for name, values in side.variables.items()}
    if len(variables) < len(side.variables):
        raise InputError("Renaming would give two variables the same name.")
    dims = {names.get(name, name): dims for name, dims in side.dims.items()}
    return replace(side, variables=variables, dims=dims)


def _split_like(side: Draws, other: Draws) -> Draws:
    """Arrays that the other side holds only in part, split into their elements."""
    partial = {name.partition("[")[0] for name in other.variables if name.endswith("]")}
    for name in side.variables.keys() & other.variables.keys():
        ours, theirs = ([set(a) for a in d.labels(name) if are_names(a)] for d in (side, other))
        if len(ours) == len(theirs) and any(
            a not in theirs and any(a & b for b in theirs) for a in ours
        ):
            partial.add(name)
    variables: dict[str, Array] = {}
    for name, values in side.variables.items():
        if name in partial and values.ndim > 2:
            scalars = Scalars(side.select([name]))
            variables |= dict(
                zip(scalars.names, np.moveaxis(values.reshape(*scalars.shape, -1), -1, 0))
            )
        else:
            variables[name] = values
    return replace(side, variables=variables)


def _at_one_precision(run: Draws, reference: Draws) -> tuple[Draws, Draws]:
    sides = [dict(run.variables), dict(reference.variables)]
    for name in run.variables:
        if {side[name].dtype for side in sides} == {np.dtype("float32"), np.dtype("float64")}:
            for side in sides:
                side[name] = side[name].astype(np.float32)
    # Only a variable that one side has rounded onto 0 or 1 gives up its most extreme values.
    rounded = [
        name
        for name in run.variables
        if any(
            side[name].dtype.kind == "f"
            and side[name].size
            and (side[name].min() == 0 or side[name].max() == 1)
            for side in sides
        )
    ]
    edges = Edges.of(*({name: side[name] for name in rounded} for side in sides))
    ours, theirs = map(edges.tied, sides)
    return replace(run, variables=ours), replace(reference, variables=theirs)


def in_order_of(run: Draws, reference: Draws) -> Draws:
    """Axes that both sides name, and coordinates that both label, are matched by name."""
    variables = {}
    for name, values in reference.variables.items():
        dims, their_dims = run.dims.get(name, ()), reference.dims.get(name, ())
        their_labels = reference.labels(name)
        if dims != their_dims and sorted(dims) == sorted(their_dims):
            axes = [their_dims.index(dim) for dim in dims]
            values = values.transpose(0, 1, *(2 + axis for axis in axes))
            their_labels = [their_labels[axis] for axis in axes]
        if values.shape[2:] != run.variables[name].shape[2:]:
            raise InputError(
                f"`{name}` has shape {run.variables[name].shape[2:]} in the draws but "
                f"{values.shape[2:]} in the reference."
            )
        for axis, (ours, theirs) in enumerate(zip(run.labels(name), their_labels), start=2):
            place = {label: at for at, label in enumerate(theirs)}
            if (
                are_names(ours)
                and are_names(theirs)
                and isinstance(ours[0], str) == isinstance(theirs[0], str)
                and not place.keys() & set(ours)
            ):
                raise InputError(
                    f"`{name}` is labelled {list(ours[:3])} in the draws but {list(theirs[:3])} in "
                    "the reference, with no label in common."
                )
            if list(ours) != list(theirs) and len(place) == len(theirs) and set(ours) == set(place):
                values = np.take(values, [place[label] for label in ours], axis)
        variables[name] = values
    return replace(reference, variables=variables, dims=run.dims, coords=run.coords)
