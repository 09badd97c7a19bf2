"""Names and numbers as they read in a sentence."""

import math
from collections.abc import Sequence


def listing(names: Sequence[str], most: int = 4) -> str:
    """Names as running text: "`a`, `b` and 7 more"."""
    shown = [f"`{name}`" for name in names[:most]]
    if len(names) > most:
        shown.append(f"{len(names) - most:,} more")
    return shown[0] if len(shown) == 1 else f"{', '.join(shown[:-1])} and {shown[-1]}"


def abridged(text: str, most: int = 600) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}…"


def plural(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'' if number == 1 else 's'}"


def two_numbers(ours: float, theirs: float) -> tuple[str, str]:
    """Each to as many digits as it takes to tell them apart."""
    digits = next((d for d in range(3, 15) if f"{ours:.{d - 1}g}" != f"{theirs:.{d - 1}g}"), 3)
    return f"{ours:.{digits}g}", f"{theirs:.{digits}g}"


def at_least(count: float) -> str:
    """An estimate of how many are needed, rounded up to two digits."""
    unit = 10 ** max(len(f"{count:.0f}") - 2, 0)
    return f"{math.ceil(count / unit) * unit:,}" if math.isfinite(count) else str(count)


def standard_errors(score: float) -> str:
    """A test's score in words, since `z` is so often the name of a variable."""
    return f"{abs(score):.1f} standard errors"


def rough(size: float) -> str:
    """Two digits, with no exponent, or three if two would round a ratio to 1."""
    return f"{size:,.0f}" if 10 <= size < 1e7 else f"{size:.{3 if 1 < size < 1.3 else 2}g}"
