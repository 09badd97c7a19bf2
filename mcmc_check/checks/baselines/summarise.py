"""From a run to the numbers that a baseline keeps."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from mcmc_check.checks.agreement.battery import landmarks_of
from mcmc_check.checks.agreement.dependence import influence
from mcmc_check.checks.agreement.mean_test import UNSEEN_WEIGHT, side
from mcmc_check.checks.baselines import stored
from mcmc_check.checks.baselines.bins import Bins, by_draw, cuts_for, spreads
from mcmc_check.checks.baselines.stored import Components, Element, Sizes, Stored, Variable
from mcmc_check.checks.diagnostics.summary import moments
from mcmc_check.core import Array
from mcmc_check.draws import Draws, Scalars


def summarise(run: Draws, selected: bool) -> Stored:
    rule = None
    if symmetry := run.symmetry and run.symmetry.within(run.variables):
        keys = symmetry.sort_keys([run.variables])
        run = replace(run, variables=symmetry.in_order(run.variables, keys))
        rule = Components(**symmetry.as_dict(), keys=keys)
    scalars, elements = run.scalars, []
    earlier = np.zeros((0, *scalars.shape), np.float32)
    for row in range(len(scalars)):
        element, scores = _element(scalars, row, earlier)
        earlier = np.concatenate([earlier, scores])[-stored.PARTNERS :]
        elements.append(element)
    rest, variables, coords = iter(elements), [], {}
    for name, values in run.variables.items():
        dims = list(run.dims.get(name, ()))
        own = [next(rest) for _ in range(values[0, 0].size)]
        variables.append(Variable(name, list(values.shape[2:]), dims, own))
        for dim, labels in zip(dims, run.labels(name)):
            if list(labels) != list(range(len(labels))):
                coords[dim] = storable(labels)
    return Stored(
        stored.FORMAT, stored.FORMAT_VERSION, *scalars.shape, selected, coords, rule, variables
    )


def storable(labels: Iterable[object]) -> list[str | int | float | bool]:
    """Coordinates as JSON holds them."""
    return [
        label if isinstance(label, str | int | float) and _is_json(label) else str(label)
        for label in labels
    ]


def _is_json(label: str | float) -> bool:
    return not isinstance(label, float) or bool(np.isfinite(label))


def _element(scalars: Scalars, row: int, earlier: Array) -> tuple[Element, Array]:
    """Also returns the series' standard scores, to be among `earlier` for those that follow."""
    series = scalars.take([row])
    cuts = cuts_for(series)
    digits = max(len(str(series.size)) + 1, 5)  # so that no share is rounded to 0 or 1
    below = [round(float(np.mean(series <= cut)), digits) for cut in cuts]
    bins = Bins.of([cuts], [below])
    index = bins.index(series)
    scores = by_draw(bins.scores, index)
    correlations = (earlier * scores).mean((1, 2), dtype=float).clip(-1, 1)
    (mean,), (sd,) = moments(series)
    sizes, mcse = None, 0.0
    if scores.any():
        pairs = influence(earlier, scores, correlations[:, None, None].astype(np.float32))
        sizes = _sizes(bins, index, pairs, scalars)
        mcse = sd / np.sqrt(side((series - mean) / sd, scalars.origin).ess[0])
    element = Element(
        name=scalars.names[row],
        mean=_to_scale(mean, sd),
        sd=float(f"{sd:.4g}"),
        mcse=float(f"{mcse:.2g}"),
        ess=sizes,
        landmarks=[_to_scale(value, sd) for value in landmarks_of(series)[0]],
        cuts=cuts,
        below=below,
        correlations=np.rint(correlations * stored.CORRELATION_UNIT).astype(int).tolist(),
    )
    return element, scores


def _sizes(bins: Bins, index: Array, pairs: Array, scalars: Scalars) -> Sizes:
    places = by_draw(bins.places, index)
    bulk = side(np.concatenate([places, spreads(places)]), scalars.origin)
    events = index <= np.arange(bins.cuts.shape[1])[:, None, None]
    least = bulk.ess.min()
    cuts, paired = (
        side(series.astype(np.float32), scalars.origin).ess.min(initial=least)
        if len(series)
        else least
        for series in (events, pairs)
    )
    cuts = min(cuts, index.size / (1 + UNSEEN_WEIGHT * (scalars.origin.heaviest - 1)))
    found = (*bulk.ess, cuts, paired, bulk.dof[bulk.dof > 0].min())
    return Sizes(*(float(f"{size:.3g}") for size in found))


def _to_scale(value: float, sd: float) -> float:
    """Rounded to about a thousandth of `sd`."""
    return round(float(value), 3 - int(np.floor(np.log10(sd)))) if sd else float(value)
