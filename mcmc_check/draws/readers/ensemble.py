"""emcee's sampler, or one of its backends."""

from contextlib import suppress
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

from mcmc_check.core import Array, InputError
from mcmc_check.draws.form import Draws
from mcmc_check.reading.limits import check_size

_ARVIZ_ENTRIES = ("posterior", "prior", "draw")


def is_ensemble(source: object) -> bool:
    return hasattr(source, "get_chain") and hasattr(source, "get_log_prob")


def from_ensemble(sampler: Any) -> Draws:
    if not getattr(sampler, "iteration", 0):
        raise InputError("The emcee sampler has not been run.")
    names = getattr(sampler, "parameter_names", None)
    return _from_steps(sampler.get_chain(), sampler.get_log_prob(), names)


def read_backend(source: Path | BytesIO, path: Path) -> Draws | None:
    """None if the file is not emcee's. Its arrays are made at their full length before the run."""
    import h5py

    with suppress(OSError, KeyError), h5py.File(source, "r") as file:
        runs = [name for name, group in file.items() if group and "nwalkers" in group.attrs]
        if len(runs) > 1:
            raise InputError(
                f"{path}: holds several of emcee's runs, {runs}. Pass one to `load`, as "
                "`emcee.backends.HDFBackend(path, name=...)`."
            )
        for run in map(file.get, runs):
            if not (steps := int(run.attrs["iteration"])):
                raise InputError(f"{path}: emcee has made no step yet.")
            check_size(run["chain"].size, path)
            return _from_steps(run["chain"][:steps], run["log_prob"][:steps], None)
        if not any("_NCProperties" in file.attrs or name in file for name in _ARVIZ_ENTRIES):
            raise InputError(
                f"{path}: this HDF5 file, with {list(file)[:5]}, is neither ArviZ's nor emcee's. "
                "Read it with h5py, and pass a dict of arrays shaped (chain, draw, ...)."
            )
    return None


def _from_steps(
    steps: Array, lp: Array, places: dict[str, int | list[int] | slice] | None
) -> Draws:
    """Walkers lie along the chain axis, marked as coupled. Unnamed parameters are `x`."""
    walkers = np.swapaxes(steps, 0, 1)
    variables = {name: walkers[..., at] for name, at in (places or {"x": slice(None)}).items()}
    return Draws(variables, {"lp": lp.T}, coupled=True)
