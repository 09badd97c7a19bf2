"""Working out where each variable lives, and so which elements can be tested."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.random import Generator

from mcmc_check.checks.density.bounds import continuous_bounds
from mcmc_check.checks.density.clusters import with_clusters_recognised
from mcmc_check.checks.density.constraints import constraints_of
from mcmc_check.checks.density.integers import integer_bounds, may_be_continuous
from mcmc_check.checks.density.probes import Probe
from mcmc_check.checks.density.relations import related
from mcmc_check.checks.density.target import DATA_SET, States, Target, spaced, take
from mcmc_check.checks.density.variables import Constraints, Variable
from mcmc_check.core import Array, InputError
from mcmc_check.core.arguments import RAREST_FLAG
from mcmc_check.core.streams import global_streams_from
from mcmc_check.models import Batch, ResolvedModel, miniature, numeric_data

_SIMULATIONS = 1000
_SIMULATED_VALUES = 1_000_000
OFTEN = 200  # changes of its neighbours, beside which an element that has none was left out
_ATOM = 0.01  # the share of draws, in separate visits, that makes one value a point mass

# Why something cannot be tested. The braces take "it" or "them".
IGNORED = "the density does not depend on {}"
RELATED = "an exact relation ties {} to other values, and the test's moves cannot preserve it"
ATOM = "the density does not give the weight of a point mass in {}"
BESIDE_ATOM = "a point mass in another variable may be tied to {}"
CONSTANT = "the sampler never moves {}, although the density allows other values"
CLUSTER_COUNT = "the labels are renumbered, so the number of clusters cannot be tested"

Element = tuple[str, int | None]  # a variable, and a flat position in it, or None for all of it


@dataclass
class Support:
    variables: list[Variable] = field(default_factory=list)
    untested: dict[str, list[Element]] = field(default_factory=lambda: defaultdict(list))  # by why
    frozen: list[Element] = field(default_factory=list)  # which the model certainly lets move
    assumed: dict[str, Constraints] = field(default_factory=dict)  # from the draws alone

    def keep_only(self, names: list[str]) -> None:
        self.variables = [variable for variable in self.variables if variable.name in names]
        self.assumed = {name: found for name, found in self.assumed.items() if name in names}
        for elements in (self.frozen, *self.untested.values()):
            elements[:] = [element for element in elements if element[0] in names]


def simulated_states(model: ResolvedModel, data: object, size: int, rng: Generator) -> States:
    """Draws from the prior, if it can be had. `size` is how many numbers a state holds."""
    model = miniature(model, data)
    count = int(np.clip(_SIMULATED_VALUES // size, 100, _SIMULATIONS))
    with suppress(InputError, KeyError), global_streams_from(rng), np.errstate(all="ignore"):
        columns = model.prior_draws(rng, count).columns
        numeric = {name: v for name, v in columns.items() if v.dtype.kind in "biuf"}
        finite = [np.isfinite(v).all(tuple(range(1, v.ndim))) for v in numeric.values()]
        if numeric and (rows := np.all(finite, axis=0)).sum() >= 50:
            return take(numeric, rows)
    return {}


def as_typed(values: Array, simulated: Array | None) -> Array:
    """Floats, unless they are whole and the model does not say that they are continuous."""
    if simulated is not None and simulated.dtype.kind == "f" and (simulated % 1).any():
        return values.astype(float, copy=False)
    kind = bool if bool in (values.dtype, getattr(simulated, "dtype", float)) else np.int64
    with np.errstate(invalid="ignore"):
        whole = values.astype(kind, copy=False)
    return whole if np.array_equal(whole, values) else values.astype(float, copy=False)


def support_of(
    target: Target,
    states: States,
    log_density: Array,
    chain: Array,
    simulated: States,
    names: list[str],
) -> Support:
    """`states` are draws of finite density, in order within each `chain`.

    Only `names` are to be tested, but any variable may be tied to them.
    """
    support = Support()
    for name in (name for name in states if states[name].size and name != DATA_SET):
        probe = Probe(name, target, states, log_density, simulated.get(name))
        if _is_ignored(probe):
            support.untested[IGNORED].append((name, None))
        else:
            _add(support, probe, chain)
    constraints = {variable.name: variable.constraints for variable in support.variables}
    tied = related({name: states[name] for name in constraints}, constraints)
    if tied and tied <= simulated.keys():
        with suppress(ValueError, IndexError):  # simulated with another number of axes
            tied &= related(
                {name: simulated[name] for name in constraints if name in simulated}, constraints
            )
    for variable in list(support.variables):
        sums = variable.constraints.sums
        awkward = sums and (variable.constraints.symmetric or (variable.integer and len(sums) > 1))
        beside_atom = variable.integer and ATOM in support.untested
        if variable.name in tied or awkward or beside_atom:
            support.keep_only([name for name in states if name != variable.name])
            support.untested[BESIDE_ATOM if beside_atom else RELATED].append((variable.name, None))
    support.keep_only(names)
    return support


def _add(support: Support, probe: Probe, chain: Array) -> None:
    name, integer = probe.name, probe.values.dtype.kind in "bi"
    constraints, doubt = constraints_of(probe, integer)
    if doubt:
        support.untested[doubt].append((name, None))
    elif probe.simulated is None and (constraints.sums or constraints.symmetric):
        support.assumed[name] = constraints
    shape = probe.values.shape[1:]
    movable = np.triu(np.ones(shape, bool)) if constraints.symmetric else np.ones(shape, bool)
    movable = movable.ravel() & ~_pinned(support, probe, constraints)
    if integer and may_be_continuous(probe):
        support.untested[CONSTANT].append((name, None))
    if not integer:
        with_atoms = movable & _with_atoms(probe)
        for element in np.flatnonzero(with_atoms).tolist():
            support.untested[ATOM].append((name, element))
        movable &= ~with_atoms
        movable &= ~_report_still(support, probe, chain, movable)
    if probe.simulated is None or not integer:
        flat = [at for at in np.flatnonzero(movable).tolist() if _is_flat(probe, at, constraints)]
        for element in flat:
            support.untested[IGNORED].append((name, element))
        movable[flat] = False
    if not len(free := np.flatnonzero(movable)):
        return
    levels = None
    if integer:
        bounds, levels, doubts = integer_bounds(probe, free)
    else:
        bounds, doubts = continuous_bounds(probe, free, constraints)
    for element, doubt in doubts.items():
        support.untested[f"{doubt}, where no draw lies"].append((name, element))
    variable = Variable(name, shape, integer, free, bounds, constraints)
    if levels is not None and not constraints.sums:
        variable = replace(variable, levels=levels)
    if integer and not (constraints.sums or constraints.symmetric):
        variable = with_clusters_recognised(variable, probe)
    if variable.renumbered:
        support.untested[CLUSTER_COUNT].append((name, None))
    support.variables.append(variable)


def _is_ignored(probe: Probe) -> bool:
    """Whether the density gives the same answers with the variable left out."""
    others = {n: v for n, v in take(probe.states, probe.few).items() if n != probe.name}
    if others.keys() <= {DATA_SET} or (
        probe.simulated is not None and probe.values.dtype.kind in "bi"
    ):
        return False  # a label that the density ignores is uniform over its simulated values
    return np.array_equal(replace(probe.target, order=None)(others), probe.log_density[probe.few])


def _is_flat(probe: Probe, element: int, constraints: Constraints) -> bool:
    if constraints.sums or constraints.symmetric or probe.flat.dtype == bool:
        return False
    x = probe.flat[probe.few, element]
    reach = 1 + int(1000 * min(np.abs(x).max(), 1e12))
    tries = [(x + reach)[:1], x - reach, x + 1, x - 1, x[::-1]]
    return not any(probe.log_ratio_at(probe.few[: len(to)], element, to).any() for to in tries)


def _pinned(support: Support, probe: Probe, constraints: Constraints) -> Array:
    """The elements that are constants of the model: by their pattern, or by its simulator."""
    first, shape, simulated = probe.flat[0], probe.values.shape[1:], probe.simulated
    constant = (probe.flat == first).all(0)
    pattern = np.full(shape, constraints.simplex) & (first == 0).reshape(shape)
    if len(shape) > 1 and shape[-1] == shape[-2]:
        upper = np.triu(np.ones(shape, bool), 1)
        for part in (upper, upper.mT, ~(upper | upper.mT)):
            if constant[part.ravel()].all() and np.isin(first[part.ravel()], (0, 1)).all():
                pattern |= part
    if simulated is None:
        return np.asarray(constant & pattern.ravel())
    steady = (simulated == simulated[0]).all(0)
    alike = simulated.shape[1:] == shape
    pinned = constant & (steady.ravel() if alike else np.isin(first, simulated[0][steady]))
    if probe.values.dtype.kind in "bi":  # a flag that no simulation raised may just be rare
        rows = spaced(len(probe.flat), 20)
        for element in np.flatnonzero(pinned & ~pattern.ravel()).tolist():
            other = first[element] == 0 if first[element] in (0, 1) else first[element] + 1
            if np.exp(probe.log_ratio_at(rows, element, other).clip(max=0)).mean() > RAREST_FLAG:
                support.untested[CONSTANT].append((probe.name, element))
    return np.asarray(pinned)


def _report_still(support: Support, probe: Probe, chain: Array, among: Array) -> Array:
    """The continuous elements that no chain ever moves. One may be a value that was observed."""
    flat = probe.flat
    changes = ((flat[1:] != flat[:-1]) & (chain[1:] == chain[:-1])[:, None]).sum(0)
    still = among & (changes == 0)
    if chain[-1] - chain[0] + 1 == len(chain):  # one draw a chain
        still &= (flat == flat[0]).all(0)
    if not still.any():
        return np.asarray(still)
    others_move = (among & ~still).any() and np.median(changes[among & ~still]) >= OFTEN
    observed = [np.ravel(v) for v in numeric_data(Batch([probe.target.data])).values()]
    for element in np.flatnonzero(still):
        x = flat[probe.few, element]
        nearby = [x + sign * 1e-3 * np.maximum(np.abs(x), 1e-3) for sign in (1, -1)]
        if all((probe.log_ratio_at(probe.few, element, y) == -np.inf).all() for y in nearby):
            continue
        free_in_model = (flat[:, element] != x[0]).any() or (
            probe.simulated is not None and not any(x[0] in values for values in observed)
        )
        if free_in_model and others_move:
            support.frozen.append((probe.name, int(element)))
        else:
            support.untested[CONSTANT].append((probe.name, int(element)))
    return np.asarray(still)


def _with_atoms(probe: Probe) -> Array:
    """The elements that take a value at which the model has a point mass, such as a spike."""
    simulated = probe.simulated_by_element
    columns = probe.flat[spaced(len(probe.flat), 2000)] if simulated is None else simulated
    atoms = [atom for column in columns.T if (atom := _atom(column)) is not None]
    return np.asarray(
        np.isin(probe.flat, atoms).any(0) if atoms else np.zeros_like(probe.flat[0], bool)
    )


def _atom(series: Array) -> float | None:
    visits = series[np.append(True, series[1:] != series[:-1])]
    values, counts = np.unique(visits, return_counts=True)
    top = counts.argmax()
    if counts[top] < max(5, _ATOM * len(visits)):
        return None
    underflow = (np.abs(values - values[top]) < 1e-12).sum() > 1
    rounded = len(values) > 20 and counts[top] < 5 * np.quantile(counts, 0.9)  # all values recur
    return None if underflow or rounded else float(values[top])
