"""What the studies share: running trials on every core, and printing Markdown tables."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import loky


def on_all_cores(function: Callable[..., Any], tasks: Iterable[tuple[Any, ...]]) -> Iterator[Any]:
    one_thread = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    with loky.ProcessPoolExecutor(env=one_thread) as pool:
        yield from pool.map(function, *zip(*tasks))


def print_table(headings: list[str], rows: Iterable[Iterable[Any]]) -> None:
    print(f"\n| {' | '.join(headings)} |\n|{' --- |' * len(headings)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
