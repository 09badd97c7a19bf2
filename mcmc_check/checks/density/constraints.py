"""Recognising simplexes, fixed totals, symmetric matrices and ordered vectors."""

import numpy as np

from mcmc_check.checks.density.probes import Probe
from mcmc_check.checks.density.variables import Axes, Constraints, is_definite
from mcmc_check.core import Array

_FIXED = 0.01  # a total's sd, over what independent terms would give; files keep few digits
_PRESSING = 0.05  # the least gap between neighbours, in its sd, of a vector held in order


def constraints_of(probe: Probe, integer: bool) -> tuple[Constraints, str | None]:
    """Also returns why the variable cannot be wholly tested, if it cannot."""
    values, simulated = probe.values.astype(float), probe.simulated
    if simulated is not None and simulated.ndim != values.ndim:
        simulated = None
    symmetric = _is_symmetric(values) and (simulated is None or _is_symmetric(simulated))
    definite = symmetric and not integer and _all_definite(values)
    definite = definite and (simulated is None or _all_definite(simulated))
    sums, doubt = [], None
    for axes in fixed_sums(values):
        totals = np.unique(values.sum(axes).mean(0).round(2))
        if simulated is not None:
            confirmed = axes in fixed_sums(simulated.astype(float))
        else:
            confirmed = totals.tolist() in ([0], [1])
        if confirmed or _density_fixes_total(probe):
            sums.append(axes)
        elif simulated is None or integer:  # the total may be set by the data
            sums.append(axes)
            doubt = "the total never changes, and the density does not say that it is fixed"
    simplex = len(sums) == 1 and not integer and values.min() >= 0
    order, order_doubt = _order(probe, values, simulated)
    return Constraints(tuple(sums), simplex, symmetric, definite, order), doubt or order_doubt


def fixed_sums(values: Array) -> list[Axes]:
    """The axes along which the total is the same in every draw: single ones, or else all."""
    own = tuple(range(1, values.ndim))
    with np.errstate(all="ignore"):
        variance = values.var(0, keepdims=True)

        def fixed(axes: Axes) -> bool:
            expected = variance.sum(axes)[0]
            steady = values.sum(axes).var(0) <= _FIXED**2 * expected + 1e-24
            return bool(expected.any() and steady.all())

        found: list[Axes] = [(axis,) for axis in own if fixed((axis,))]
        return found or ([own] if len(own) > 1 and fixed(own) else [])


def _density_fixes_total(probe: Probe) -> bool:
    element = int(probe.flat.std(0).argmax())
    step = 1 if probe.flat.dtype.kind in "bi" else probe.flat[:, element].std()
    rows = np.argsort(probe.flat[:, element], kind="stable")[:1]
    return bool(probe.log_ratio_at(rows, element, probe.flat[rows, element] + step)[0] == -np.inf)


def _is_symmetric(values: Array) -> bool:
    if values.ndim < 3 or not 1 < values.shape[-1] == values.shape[-2]:
        return False
    values = values.astype(float)
    size = np.abs(values).max((-1, -2), keepdims=True)
    return bool((np.abs(values - values.mT) <= 1e-5 * size).all())


def _all_definite(matrices: Array) -> bool:
    return bool(is_definite(matrices[:: 1 + len(matrices) // 500]).mean() > 0.99)


def _direction(values: Array) -> int:
    gaps = np.diff(values.astype(float))
    return 1 if (gaps >= 0).all() else -1 if (gaps <= 0).all() else 0


def _order(probe: Probe, values: Array, simulated: Array | None) -> tuple[int, str | None]:
    """Elements that are far apart are in order by chance, and need no constraint."""
    if values.ndim < 2 or values.shape[-1] < 2 or not (direction := _direction(values)):
        return 0, None
    if simulated is not None and simulated.shape[-1] > 1 and _direction(simulated) == direction:
        return direction, None
    gaps = np.abs(np.diff(values))
    spread = gaps.std(0)
    closeness = np.where(spread > 0, gaps / np.where(spread > 0, spread, 1), np.inf)
    if closeness.min() > _PRESSING or probe.values.dtype.kind in "bi":
        return 0, None
    *where, left = np.unravel_index(closeness.reshape(len(gaps), -1).min(0).argmin(), spread.shape)
    swapped = values[probe.few]
    swapped[:, *where, left : left + 2] = swapped[:, *where, left : left + 2][..., ::-1]
    change = probe.log_ratio(probe.few, swapped)
    if (np.abs(change) < 1e-6).all() or (change == -np.inf).all():
        return direction, None  # sorting changes nothing, or the density asks for it
    if simulated is not None:
        return 0, None
    return direction, "the order never changes, and the density does not say that it is fixed"
