"""ArviZ's netCDF, from either stack."""

import io
from pathlib import Path

import xarray as xr

from mcmc_check.draws.arviz_data import GROUPS, from_labelled
from mcmc_check.draws.form import Draws
from mcmc_check.errors import InputError
from mcmc_check.quiet import quietly
from mcmc_check.reading.limits import MAX_VALUES

MAGIC = (b"\x89HDF", b"CDF\x01", b"CDF\x02")


def read_netcdf(path: Path, raw: bytes | None = None) -> Draws:
    """Only the groups that are needed are read, and only once their size is known."""
    source = path if raw is None else io.BytesIO(raw)
    engine = "scipy" if raw and raw.startswith(b"CDF") else "h5netcdf"
    try:
        with quietly():
            groups = xr.open_groups(source, engine=engine, create_default_indexes=False)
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
        raise InputError(
            f"{path}: not a readable netCDF file; it may be cut off ({error})."
        ) from None
