"""ArviZ's netCDF, from either stack."""

import io
from pathlib import Path
from typing import Any

import xarray as xr

from mcmc_check.core import InputError, quietly
from mcmc_check.draws.arviz_data import GROUPS, from_labelled
from mcmc_check.draws.form import Draws
from mcmc_check.draws.readers.ensemble import read_backend
from mcmc_check.reading.limits import MAX_VALUES

MAGIC = (b"\x89HDF", b"CDF\x01", b"CDF\x02")


def read_netcdf(path: Path, raw: bytes | None = None) -> Draws:
    """Or emcee's file, which is HDF5 too."""
    source = path if raw is None else io.BytesIO(raw)
    if raw and raw.startswith(b"CDF"):
        return read_groups(source, path, "scipy")
    return read_backend(source, path) or read_groups(source, path, "h5netcdf")


def read_groups(source: Any, path: Path, engine: str, **options: Any) -> Draws:
    """Only the groups that are needed are read, and only once their size is known."""
    try:
        with quietly():
            groups = xr.open_groups(source, engine=engine, create_default_indexes=False, **options)
        try:
            wanted = {name: groups[f"/{name}"] for name in GROUPS if f"/{name}" in groups}
            wanted = wanted or {"posterior": groups["/"]}
            size = sum(
                array.size for group in wanted.values() for array in group.variables.values()
            )
            if size > MAX_VALUES:
                raise InputError(
                    f"{path}: holds {size:,} values, above the limit of {MAX_VALUES:,}."
                )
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
