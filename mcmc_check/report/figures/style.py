"""The look that all figures share, and their way into the page."""

import base64
import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, wraps
from typing import Any, ParamSpec, cast

import matplotlib.style
from matplotlib import rc_context, rcParams
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FixedFormatter, FixedLocator, MaxNLocator, NullFormatter

from mcmc_check.core import quietly
from mcmc_check.report.figures.ticks import ticks_as_svg
from mcmc_check.report.terminal import harmless

P = ParamSpec("P")

# Okabe and Ito's palette. Line styles and markers repeat what the colours say.
SAMPLER, REFERENCE, ALARM, BAND, INK = "#0072B2", "#E69F00", "#D55E00", "#E3E7EB", "#333B44"
CYCLE = ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#000000"]
DASHES = ["-", "--", "-.", ":"]
MARKERS = "os^Dv<>"

_WIDTH = 3.7
_LONGEST_LABEL = 30
_METADATA = ("Creator", "Date", "Format", "Type")
_SETTINGS: dict[str, Any] = {
    "text.parse_math": False,  # a variable may be called $\frac$
    "svg.fonttype": "none",
    "svg.hashsalt": "mcmc-check",
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Helvetica", "Arial"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#8A939C",
    "axes.formatter.limits": (-3, 5),
    "axes.titley": 1.0,  # or it is solved for, title or none
    "axes.labelcolor": INK,
    "xtick.color": INK,
    "ytick.color": INK,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
}


def panel(draw: Callable[P, Axes]) -> Callable[P, str]:
    """Turn a function that draws into one that returns the drawing as a data URI."""

    @wraps(draw)
    def rendered(*args: P.args, **kwargs: P.kwargs) -> str:
        with quietly(), _styled():
            svg = _as_svg(draw(*args, **kwargs))
        return "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()

    return rendered


@contextmanager
def _styled() -> Iterator[None]:
    """Our settings alone. Only those that differ are set, as Matplotlib validates each."""
    current = dict(dict.items(rcParams))
    with rc_context({k: v for k, v in _style().items() if current[k] != v}):
        yield


@cache
def _style() -> dict[Any, Any]:
    with matplotlib.style.context(["default", _SETTINGS]):
        return {k: v for k, v in dict.items(rcParams) if k != "backend"}


def _as_svg(ax: Axes) -> str:
    figure, svg = cast(Figure, ax.figure), io.StringIO()
    ax.xaxis.set_visible(False)
    ax.yaxis.set_visible(False)
    figure.savefig(svg, format="svg", dpi=170, metadata=dict.fromkeys(_METADATA))
    figure.set_dpi(72)
    ticks = ticks_as_svg(ax) if ax.axison else ""
    return f"{svg.getvalue().rpartition('</svg>')[0]}{ticks}</svg>"


def axes(
    x: str, y: str = "", height: float = 2.3, left: float = 0.68, width: float = _WIDTH
) -> Axes:
    """Margins are fixed, in inches: solving for them would double the time to draw."""
    figure = Figure(figsize=(width, height))
    figure.subplots_adjust(left / width, 0.46 / height, 1 - 0.18 / width, 1 - 0.3 / height)
    ax = figure.add_subplot(xlabel=short(x, 50), ylabel=short(y))
    ax.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    return ax


def rows(
    x: str, labels: Sequence[object], width: float = _WIDTH, longest: int = _LONGEST_LABEL
) -> Axes:
    """Axes with one labelled row for each item, the first at the top."""
    names = [short(label, longest) for label in labels]
    left = 0.25 + 0.061 * max(map(len, names), default=0)
    ax = axes(x, height=0.85 + 0.2 * len(names), left=left, width=max(width, left + 2))
    named_ticks(ax.yaxis, range(len(names)), names)
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    return ax


def named_ticks(axis: Axis, places: Iterable[float], names: Iterable[str]) -> None:
    """As `set_ticks`, which would build artists that are never drawn."""
    axis.set_major_locator(FixedLocator(list(places)))
    axis.set_major_formatter(FixedFormatter(list(names)))


def logarithmic(ax: Axes, which: str) -> None:
    """Of "x", "y" or both. Matplotlib's own labels need the mathematics that is turned off."""
    for name in which:
        ax.set(**{f"{name}scale": "log"})
        axis = getattr(ax, f"{name}axis")
        axis.set_major_formatter("{x:,g}")
        axis.set_minor_formatter(NullFormatter())


def legend(ax: Axes, columns: int = 2) -> None:
    spacing = {"borderaxespad": 0.1, "columnspacing": 0.9, "handletextpad": 0.4}
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=columns, handlelength=1.5, **spacing)


def short(label: object, most: int = _LONGEST_LABEL) -> str:
    text = " ".join(harmless(str(label)).split())
    return text if len(text) <= most else f"{text[: most - 1]}…"
