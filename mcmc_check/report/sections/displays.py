"""Pictures that a story asks for. It names a kind and gives numbers; it never draws."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.cluster import hierarchy

from mcmc_check.report.blocks import Gallery
from mcmc_check.report.figures.density import density
from mcmc_check.report.figures.matrix import matrix
from mcmc_check.report.figures.paired_bars import paired_bars

Display = dict[str, Any]

_TOP = 12
_GROUPS = 12
_MARKS = " Each bar should end at the reference's mark."


def display_gallery(ours: Display, theirs: Display | None) -> Gallery:
    return _KINDS[ours["kind"]](ours, theirs)


def _ranking(ours: Display, theirs: Display | None) -> Gallery:
    """`values` is groups x items, and `scores` says which items to show."""
    panels = []
    for at, group in enumerate(ours["groups"][:_GROUPS]):
        top = np.argsort(-ours["scores"][at], kind="stable")[:_TOP]
        marks = theirs["values"][at, top] if theirs and at < len(theirs["values"]) else None
        labels = [ours["items"][item] for item in top]
        panels.append(
            (group, paired_bars(labels, ours["values"][at, top], marks, ours["quantity"]))
        )
    return Gallery(ours["title"], ours["note"] + _MARKS * bool(theirs), panels)


def _count(ours: Display, theirs: Display | None) -> Gallery:
    """`values` holds the probability of 0, 1, 2 and so on."""
    sides = [side["values"] for side in (ours, theirs) if side]
    shares = np.array([np.pad(side, (0, max(map(len, sides)) - len(side))) for side in sides])
    seen = np.flatnonzero(shares.max(0) > 0.002)
    labels = [f"{count} {ours['quantity']}" for count in seen]
    image = paired_bars(labels, shares[0, seen], shares[1, seen] if theirs else None, "probability")
    return Gallery(ours["title"], "Its posterior." + _MARKS * bool(theirs), [("", image)])


def _shares(ours: Display, theirs: Display | None) -> Gallery:
    """`groups` holds, for each, the probability of each of its items."""
    panels = []
    for group, shares in list(ours["groups"].items())[:_GROUPS]:
        top = sorted(shares, key=shares.get, reverse=True)[:_TOP]
        items = [item for item in shares if item in top]
        marks = theirs and [theirs["groups"][group][item] for item in items]
        panels.append((group, paired_bars(items, [shares[i] for i in items], marks, "probability")))
    how = f"The posterior of {'the first few' if len(ours['groups']) > _GROUPS else 'each'}."
    return Gallery(ours["title"], how + _MARKS * bool(theirs), panels)


def _matrix(ours: Display, theirs: Display | None) -> Gallery:
    values = (theirs or ours)["values"]
    order = (
        hierarchy.leaves_list(hierarchy.linkage(values, "average"))
        if len(values) > 2
        else slice(None)
    )
    panels = [
        (name, matrix(side["values"][order][:, order]))
        for name, side in [("sampler", ours), ("reference", theirs)]
        if side
    ]
    how = f"The {ours['quantity']}, in an order that makes clusters into blocks."
    return Gallery(ours["title"], how + " The two should look alike." * bool(theirs), panels)


def _density(ours: Display, theirs: Display | None) -> Gallery:
    how = "Where the fitted model expects one more point." + " The lines should coincide." * bool(
        theirs
    )
    return Gallery(ours["title"], how, [("", density(ours, theirs))], wide=True)


_KINDS: dict[str, Callable[[Display, Display | None], Gallery]] = {
    "count": _count,
    "density": _density,
    "matrix": _matrix,
    "ranking": _ranking,
    "shares": _shares,
}
