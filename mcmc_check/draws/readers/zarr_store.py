"""ArviZ's data in a zarr store."""

import json
from pathlib import Path

from mcmc_check.core import InputError
from mcmc_check.draws.form import Draws
from mcmc_check.draws.readers.netcdf import read_groups

_METADATA = (".zgroup", "zarr.json", ".zarray", ".zmetadata")


def is_zarr(path: Path) -> bool:
    return path.is_dir() and any((path / name).exists() for name in _METADATA[:2])


def read_zarr(path: Path) -> Draws:
    """A store may name pickle as its codec, which would run code as it is read."""
    for name in _METADATA:
        if any(_names_pickle(file.read_text(errors="replace")) for file in path.rglob(name)):
            raise InputError(f"{path}: holds pickled objects, which are never opened.")
    try:
        import zarr  # noqa: F401
    except ImportError:
        raise InputError(f"{path}: this is a zarr store, which needs `pip install zarr`.") from None
    return read_groups(path, path, "zarr", consolidated=False)


def _names_pickle(metadata: str) -> bool:
    def within(value: object) -> bool:
        if isinstance(value, dict):
            codec = str(value.get("id", "")) + str(value.get("name", ""))
            return "pickle" in codec.lower() or any(map(within, value.values()))
        return isinstance(value, list) and any(map(within, value))

    try:
        return within(json.loads(metadata))
    except (ValueError, RecursionError):
        return False  # and zarr cannot read it either
