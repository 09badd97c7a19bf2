"""How the time and memory of `diagnose` grow with its input."""

import time
import tracemalloc

import numpy as np

import mcmc_check as mc
from benchmarks.common import print_table


def measure(draws: int, variables: int) -> list[str]:
    x = np.random.default_rng(0).normal(size=(4, draws, variables))
    tracemalloc.start()
    start = time.process_time()
    mc.diagnose({"x": x})
    seconds, peak = time.process_time() - start, tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return [
        f"4 × {draws:,} × {variables:,}",
        f"{seconds:.1f}",
        f"{x.nbytes / 1e6:,.0f}",
        f"{peak / 1e6:,.0f}",
    ]


if __name__ == "__main__":
    measure(100, 10)
    sizes = [(10_000, 500), (1000, 5000), (10_000, 5000)]
    print_table(
        ["Draws", "CPU seconds", "Their size, MB", "Peak beyond that, MB"],
        (measure(*s) for s in sizes),
    )
