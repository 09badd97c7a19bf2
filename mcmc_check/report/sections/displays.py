"""Pictures that a story asks for. It names a kind and gives numbers; it never draws."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mcmc_check.report.blocks import Gallery
from mcmc_check.report.figures.paired_bars import paired_bars

Display = dict[str, Any]

_TOP = 12
_GROUPS = 12


def display_gallery(ours: Display, theirs: Display) -> Gallery:
    return _KINDS[ours["kind"]](ours, theirs)


def _ranking(ours: Display, theirs: Display) -> Gallery:
    """`values` is groups x items, and `scores` says which items to show."""
    panels = []
    for at, group in enumerate(ours["groups"][:_GROUPS]):
        top = np.argsort(-ours["scores"][at], kind="stable")[:_TOP]
        labels = [ours["items"][item] for item in top]
        values = ours["values"][at, top], theirs["values"][at, top]
        panels.append((group, paired_bars(labels, *values, ours["quantity"])))
    how = f"{ours.get('note', '')} Each bar should end at the reference's mark."
    return Gallery(ours["title"], how, panels)


_KINDS: dict[str, Callable[[Display, Display], Gallery]] = {"ranking": _ranking}
