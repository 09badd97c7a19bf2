"""A panel's ticks and axis labels, written straight as SVG.

Matplotlib still chooses the ticks and their text. Left to draw them too, it builds and measures
five artists for each, which takes half of a small panel's time.
"""

from html import escape

from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.axis import Axis

from mcmc_check.core import Array

# In points.
_MAJOR, _MINOR = 3.5, 2.0
_GAP = 7.0  # from an axis to its ticks' labels
_DIGIT = 5.0  # about the width of one


def ticks_as_svg(ax: Axes) -> str:
    """Both axes' marks, numbers and labels. The figure must have 72 dots an inch, as SVG does."""
    height = ax.figure.bbox.height
    left, right, top, bottom = ax.bbox.x0, ax.bbox.x1, height - ax.bbox.y1, height - ax.bbox.y0
    (xs, x_names), (ys, y_names) = _major(ax.xaxis), _major(ax.yaxis)
    marks = [f"M{left + x * (right - left):.2f} {bottom:.2f}v{n}" for x, n in _marks(ax.xaxis, xs)]
    marks += [
        f"M{left:.2f} {bottom + y * (top - bottom):.2f}h-{n}" for y, n in _marks(ax.yaxis, ys)
    ]
    texts = [
        *(_text(s, left + x * (right - left), bottom + _GAP + 6) for x, s in zip(xs, x_names)),
        *(
            _text(s, left - _GAP, bottom + y * (top - bottom) + 3, "end")
            for y, s in zip(ys, y_names)
        ),
        _text(ax.xaxis.get_major_formatter().get_offset(), right, bottom + 24, "end"),
        _text(ax.yaxis.get_major_formatter().get_offset(), left, top - 3, "start"),
    ]
    beside = max(left - _GAP - _DIGIT * max(map(len, y_names), default=0) - 6, 8)
    labels = [
        _text(ax.get_xlabel(), (left + right) / 2, bottom + 26),
        f'<g transform="rotate(-90)">{_text(ax.get_ylabel(), -(top + bottom) / 2, beside)}</g>',
    ]
    ink, fonts = rcParams["xtick.color"], ", ".join([*rcParams["font.sans-serif"], "sans-serif"])
    return (
        f'<path d="{"".join(marks)}" stroke="{ink}" stroke-width="0.8"/>'
        f'<g fill="{ink}" font-family="{fonts}" font-size="{rcParams["xtick.labelsize"]}">'
        f'{"".join(texts)}<g font-size="{rcParams["font.size"]}">{"".join(labels)}</g></g>'
    )


def _major(axis: Axis) -> tuple[list[float], list[str]]:
    """The ticks in view, as shares of the axis's length, and their text."""
    values = axis.get_majorticklocs()
    names = axis.get_major_formatter().format_ticks(list(values))
    shown = [(at, name) for at, name in zip(_shares(axis, values), names) if _in_view(at)]
    return [at for at, _ in shown], [name for _, name in shown]


def _marks(axis: Axis, major: list[float]) -> list[tuple[float, float]]:
    """Each one's place and length."""
    minor = filter(_in_view, _shares(axis, axis.get_minorticklocs()))
    length = axis.get_tick_params().get("length", _MAJOR)
    return [(at, length) for at in major] + [(at, _MINOR) for at in minor]


def _shares(axis: Axis, values: Array) -> list[float]:
    start, stop, *scaled = axis.get_transform().transform([*axis.get_view_interval(), *values])
    return [(value - start) / (stop - start) for value in scaled]


def _in_view(share: float) -> bool:
    return -1e-9 <= share <= 1 + 1e-9


def _text(text: str, x: float, y: float, anchor: str = "middle") -> str:
    return text and f'<text x="{x:.2f}" y="{y:.2f}" text-anchor="{anchor}">{escape(text)}</text>'
