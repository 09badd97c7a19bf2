"""Limits on what a file may ask for, well above real use. See `docs/reference/input-files.md`."""

from pathlib import Path

from mcmc_check.core import InputError

MAX_BYTES = 4 * 2**30  # of one file, packed or unpacked
MAX_PACKING = 200  # times that a large file may grow when unpacked; real draws grow under 20
FREE_BYTES = 256 * 2**20  # below this, any packing is accepted
MAX_NESTING = 32
MAX_INDEX = 10_000_000
MAX_VALUES = 1_000_000_000


def check_size(size: int, path: Path) -> None:
    if size > MAX_VALUES:
        raise InputError(f"{path}: holds {size:,} values, above the limit of {MAX_VALUES:,}.")
