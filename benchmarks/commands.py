"""Whole commands as a user types them, beside release 8b1c6eb: wall time and peak memory."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil
import pyarrow as pa
from pyarrow import csv

from benchmarks.common import print_table
from benchmarks.peers.checks import chains
from benchmarks.peers.messages import FILE as SMS

RELEASE = "8b1c6eb"
_ROOT = Path(__file__).parents[1]
_CACHES = ("MCMC_CHECK_CACHE", "NUMBA_CACHE_DIR")


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak: float  # bytes resident, summed over all its processes
    status: int

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.peak / 1e9:.2f} GB, exit {self.status}"


def cost(words: list[str], source: Path, caches: Path) -> Cost:
    environment = os.environ | dict.fromkeys(_CACHES, str(caches))
    environment |= {"PYTENSOR_FLAGS": f"base_compiledir={caches}", "PYTHONPATH": str(source)}
    command, peak, start = [sys.executable, "-m", "mcmc_check", *words], 0, time.perf_counter()
    process = psutil.Popen(command, env=environment, cwd=caches, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
        time.sleep(0.1)
    return Cost(time.perf_counter() - start, peak, process.returncode)


def messages_with_few_labels(folder: Path) -> list[str]:
    header, *rows = SMS.read_text(encoding="utf-8").splitlines()
    is_kept = np.random.default_rng(0).random(len(rows)) < 0.1
    rows = [row if kept else row[row.index("\t") :] for row, kept in zip(rows, is_kept)]
    (path := folder / "sms.tsv").write_text("\n".join([header, *rows]), encoding="utf-8")
    return [str(path)]


def wide_files(folder: Path) -> list[str]:
    """4 × 1,000 × 10,000, to six decimals."""
    paths = [str(folder / f"chain_{chain}.csv") for chain in range(1, 5)]
    for path, draws in zip(paths, chains(10_000)["x"]):
        csv.write_csv(pa.table({f"x.{at + 1}": x for at, x in enumerate(draws.T.round(6))}), path)
    return paths


def commands(folder: Path, wanted: list[str]) -> Iterator[tuple[str, list[str]]]:
    seed = ["--seed", str(np.random.default_rng().integers(10**9))]
    for name, words in {
        "demo": lambda: ["demo", *seed],
        "faithful": lambda: ["run", "gaussian-mixture", "faithful", *seed],
        "galaxies": lambda: ["run", "dp-mixture", "galaxies", *seed],
        "sms": lambda: ["run", "naive-bayes", *messages_with_few_labels(folder), *seed],
        "csv": lambda: ["diagnose", *wide_files(folder)],
    }.items():
        if name in (wanted or [name]) and (name != "sms" or SMS.exists()):
            yield name, words()


def rows(folder: Path, wanted: list[str]) -> Iterator[list[object]]:
    """The first run of each has empty caches, and the later one those that the first left."""
    (release := folder / "release").mkdir()
    archive = subprocess.check_output(["git", "-C", _ROOT, "archive", RELEASE])
    subprocess.run(["tar", "-x", "-C", release], input=archive, check=True)
    for source in (release, _ROOT):  # as installing does
        subprocess.run([sys.executable, "-m", "compileall", "-q", *source.glob("[mr]*_*")])
    for name, words in commands(folder, wanted):
        sides = [(source, Path(tempfile.mkdtemp(dir=folder))) for source in (release, _ROOT)]
        for run in ("first", "later"):
            before, now = (cost(words, *side) for side in sides)
            yield [name, run, before, now, f"{before.seconds / now.seconds:.2f}"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.commands", description=__doc__)
    parser.add_argument("names", nargs="*", help="of demo, faithful, galaxies, sms and csv")
    with tempfile.TemporaryDirectory() as scratch:
        found = rows(Path(scratch), parser.parse_args().names)
        print_table(["Command", "Run", RELEASE, "Now", "Times faster"], found)
