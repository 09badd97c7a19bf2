"""Pictures that a model asks for. It names a kind and gives numbers; it never draws."""

import numpy as np

from mcmc_check.core.model_contract import Display
from mcmc_check.report.blocks import Gallery
from mcmc_check.report.figures.displays import density, matrix, paired_bars

_Drawn = tuple[str, list[tuple[str, str]]]  # how to read a gallery, and its panels

_TOP = 12
_GROUPS = 12
_MARKS = " Each bar should end at the reference's mark."


def display_gallery(ours: Display, theirs: Display | None) -> Gallery:
    kind = ours["kind"]
    draw, with_reference = _KINDS[kind]
    how, panels = draw(ours, theirs)
    how += with_reference if theirs else ""
    return Gallery(ours["title"], how, panels, wide=kind == "density")


def _ranking(ours: Display, theirs: Display | None) -> _Drawn:
    """`values` is groups x items, and `scores` says which items to show."""
    panels = []
    for at, group in enumerate(ours["groups"][:_GROUPS]):
        top = np.argsort(-ours["scores"][at], kind="stable")[:_TOP]
        marks = theirs["values"][at, top] if theirs and at < len(theirs["values"]) else None
        labels = [ours["items"][item] for item in top]
        bars = paired_bars(labels, ours["values"][at, top], marks, ours["quantity"])
        panels.append((group, bars))
    return ours["note"], panels


def _count(ours: Display, theirs: Display | None) -> _Drawn:
    """`values` holds the probability of 0, 1, 2 and so on."""
    sides = [side["values"] for side in (ours, theirs) if side]
    shares = np.array([np.pad(side, (0, max(map(len, sides)) - len(side))) for side in sides])
    seen = np.flatnonzero(shares.max(0) > 0.002)
    labels = [f"{count} {ours['quantity']}" for count in seen]
    image = paired_bars(labels, shares[0, seen], shares[1, seen] if theirs else None, "probability")
    return "The bars show its posterior distribution.", [("", image)]


def _shares(ours: Display, theirs: Display | None) -> _Drawn:
    """`groups` holds, for each, the probability of each of its items."""
    panels = []
    for group, shares in list(ours["groups"].items())[:_GROUPS]:
        top = sorted(shares, key=shares.get, reverse=True)[:_TOP]
        items = [item for item in shares if item in top]
        marks = [theirs["groups"][group][item] for item in items] if theirs else None
        panels.append((group, paired_bars(items, [shares[i] for i in items], marks, "probability")))
    which = "the first few" if len(ours["groups"]) > _GROUPS else "each"
    return f"The bars show the posterior distribution of {which}.", panels


def _matrix(ours: Display, theirs: Display | None) -> _Drawn:
    from scipy.cluster.hierarchy import leaves_list, linkage

    values = (theirs or ours)["values"]
    order = leaves_list(linkage(values, "average")) if len(values) > 2 else slice(None)
    sides = {"sampler": ours, "reference": theirs}
    panels = [(name, matrix(s["values"][order][:, order])) for name, s in sides.items() if s]
    return (
        f"Each cell is the {ours['quantity']}. The rows are ordered so that clusters appear as "
        "blocks.",
        panels,
    )


def _density(ours: Display, theirs: Display | None) -> _Drawn:
    return "This is the posterior predictive density of one new point.", [
        ("", density(ours, theirs))
    ]


# How each kind is drawn, and what is added to its text if there is a reference.
_KINDS = {
    "count": (_count, _MARKS),
    "density": (_density, " The lines should coincide."),
    "matrix": (_matrix, " The two should look alike."),
    "ranking": (_ranking, _MARKS),
    "shares": (_shares, _MARKS),
}
