"""Lining a run up with a baseline, and reporting what is new, lost or reshaped."""

from dataclasses import replace

import numpy as np

from mcmc_check.checks.agreement.align import are_names, in_order_of
from mcmc_check.checks.baselines.stored import Stored, Variable
from mcmc_check.checks.baselines.summarise import storable
from mcmc_check.core import Array, Code, Finding, InputError, listing
from mcmc_check.draws import Draws, Symmetry


def match(
    run: Draws, stored: Stored, var_names: list[str] | None
) -> tuple[Draws, Array, list[Finding]]:
    """The run's comparable variables, and where each of their scalars is among the baseline's."""
    run = replace(run, coords={dim: storable(labels) for dim, labels in run.coords.items()})
    known = {variable.name: variable for variable in stored.variables}
    for name in var_names or []:
        if name not in known and name not in run.variables:
            raise InputError(
                f"var_names has `{name}`, which is in neither the draws nor the baseline."
            )
    wanted = var_names or [*known, *([] if stored.selected else run.variables)]
    findings, variables = [], {}
    for name in [name for name in known if name in run.variables]:
        if isinstance(found := _like(run, known[name], stored), np.ndarray):
            variables[name] = found
        elif name in wanted:
            findings.append(Finding.failure(Code.RESHAPED, found, "", (name,)))
    if lost := [name for name in known if name in wanted and name not in run.variables]:
        message = f"The baseline has {listing(lost, 12)}, but the draws do not."
        findings.append(Finding.failure(Code.LOST, message, "", lost))
    if new := [name for name in run.variables if name in wanted and name not in known]:
        message = (
            f"The draws have {listing(new, 12)}, which the baseline does not have and so cannot "
            "test."
        )
        findings.append(Finding.doubt(Code.NEW, message, "", new))

    if rule := stored.exchangeable:
        tied = {*rule.axes, *rule.labels}
        if tied <= variables.keys():
            symmetry = Symmetry(rule.axes, rule.labels, rule.components)
            variables = symmetry.in_order(variables, rule.keys)
        elif unsorted := [name for name in variables if name in tied and name in wanted]:
            variables = {name: values for name, values in variables.items() if name not in tied}
            message = (
                f"{listing(unsorted)} could not be compared, because sorting the components needs "
                "all of the exchangeable variables."
            )
            findings.append(Finding.doubt(Code.UNSORTED, message))
    variables = {name: values for name, values in variables.items() if name in wanted}
    owners = [variable.name for variable in stored.variables for _ in variable.elements]
    dims = {name: tuple(known[name].dims) for name in variables if known[name].dims}
    matched = replace(run, variables=variables, dims=dims, coords=stored.coords)
    return matched, np.flatnonzero([owner in variables for owner in owners]), findings


def _like(run: Draws, variable: Variable, stored: Stored) -> Array | str:
    """The run's variable with its axes and labels in the baseline's order, or why it cannot be."""
    name, shape = variable.name, tuple(variable.shape)
    dims = {name: tuple(variable.dims)} if variable.dims else {}
    template = Draws({name: np.empty((0, 0, *shape))}, dims=dims, coords=stored.coords)
    ours, theirs = (
        {frozenset(map(str, labels)) for labels in side.labels(name) if are_names(labels)}
        for side in (run, template)
    )
    if len(ours) == len(theirs) and ours != theirs:
        odd = sorted(map(str, frozenset.union(*ours) ^ frozenset.union(*theirs))) or ["an axis"]
        return f"`{name}` is labelled differently from the baseline's: see {listing(odd)}."
    try:
        return in_order_of(template, run.select([name])).variables[name]
    except InputError:
        return f"`{name}` has shape {run.variables[name].shape[2:]}, but {shape} in the baseline."
