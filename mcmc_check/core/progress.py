"""Progress bars, on a terminal only."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

Advance = Callable[[int, float], None]  # which bar, and by how much


@contextmanager
def progress(labels: Sequence[str], total: float | None, show: bool = True) -> Iterator[Advance]:
    """One bar for each label. They vanish when the work is done."""
    from multiprocessing import parent_process

    if parent_process() or not (show and sys.stderr is not None and sys.stderr.isatty()):
        yield lambda bar, amount: None
        return
    from rich.console import Console
    from rich.progress import Progress, TimeElapsedColumn

    columns = [*Progress.get_default_columns()[:-1], TimeElapsedColumn()]
    with Progress(*columns, console=Console(stderr=True), transient=True) as bars:
        tasks = [bars.add_task(label, total=total) for label in labels]
        yield lambda bar, amount: bars.advance(tasks[bar], amount)
