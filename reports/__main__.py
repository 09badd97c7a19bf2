"""Build the worked examples, and an index of them."""

import argparse
import sys
from importlib import import_module
from pathlib import Path

from mcmc_check.core import arguments
from mcmc_check.report.index import Entry, write_index
from reports import EXAMPLES

parser = argparse.ArgumentParser(prog="python -m reports", description=__doc__)
parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(EXAMPLES))
parser.add_argument("--seed", type=int)
parser.add_argument("--out", type=Path, default=Path(__file__).parent / "built")
given = parser.parse_args()
if unknown := set(given.names) - set(EXAMPLES):
    parser.error(f"there is no example {unknown.pop()!r}")

seed, entries = arguments.chosen_seed(given.seed), []
for name in given.names or EXAMPLES:
    try:
        study = import_module(f"reports.{name}").main(seed)
    except (FileNotFoundError, ModuleNotFoundError) as error:
        print(f"{name}: skipped. {error}")
        continue
    study.reproduce = f"python -m reports {name} --seed {seed}"
    study.write(given.out / name)
    entries.append(Entry.of(study, f"{name}/report.html"))
    print(f"{name}: {study.verdict}", flush=True)
print(write_index(entries, given.out, "Worked examples"))
sys.exit(any(entry.verdict != "pass" for entry in entries))
