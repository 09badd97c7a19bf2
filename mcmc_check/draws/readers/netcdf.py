"""ArviZ's data from either stack, in a netCDF file or a zarr store."""

import io
import json
from functools import partial
from pathlib import Path

from mcmc_check.core import InputError, quietly
from mcmc_check.draws.arviz_data import GROUPS, from_labelled
from mcmc_check.draws.form import Draws
from mcmc_check.draws.readers.ensemble import read_backend
from mcmc_check.reading.limits import check_size

MAGIC = (b"\x89HDF", b"CDF\x01", b"CDF\x02")
_METADATA = (".zgroup", "zarr.json", ".zarray", ".zmetadata")


def read_netcdf(path: Path, raw: bytes | None = None) -> Draws:
    """Or emcee's file, which is HDF5 too."""
    source = path if raw is None else io.BytesIO(raw)
    if raw and raw.startswith(b"CDF"):
        return read_groups(source, path, "scipy")
    return read_backend(source, path) or read_groups(source, path, "h5netcdf")


def read_groups(source: Path | io.BytesIO, path: Path, engine: str) -> Draws:
    """Only the groups that are needed are read, and only once their size is known."""
    import xarray as xr

    opener = partial(xr.open_groups, consolidated=False) if engine == "zarr" else xr.open_groups
    try:
        with quietly():
            groups = opener(source, engine=engine, create_default_indexes=False)
        try:
            wanted = {name: groups[f"/{name}"] for name in GROUPS if f"/{name}" in groups}
            wanted = wanted or {"posterior": groups["/"]}
            check_size(sum(v.size for g in wanted.values() for v in g.variables.values()), path)
            if not wanted.get("posterior"):
                raise InputError(f"{path}: there is no posterior group, only {sorted(groups)}.")
            return from_labelled({name: group.load() for name, group in wanted.items()}, str(path))
        finally:
            for group in groups.values():
                group.close()
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, RuntimeError, IndexError) as error:
        what = "zarr store" if engine == "zarr" else "netCDF file"
        raise InputError(f"{path}: not a readable {what}; it may be cut off ({error}).") from None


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
    return read_groups(path, path, "zarr")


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
