"""Reaching the Dask cluster that `--scheduler` names."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from mcmc_check.core import InputError, quietly

_WAIT = 20  # seconds


@contextmanager
def cluster(address: str | None) -> Iterator[Any]:
    """A client to use as `executor`, or None if there is no address."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'mcmc-check[dask]'.") from None
    with quietly():
        try:
            client = Client(address, timeout=_WAIT / 2, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"--scheduler {address}: no Dask scheduler answers ({error}). Start one with "
                "`dask scheduler`."
            ) from None
        with client:
            try:
                client.wait_for_workers(1, timeout=_WAIT)
            except TimeoutError:
                raise InputError(
                    f"--scheduler {address}: it has no workers. Start some with "
                    f"`dask worker {address} --nworkers -1 --nthreads 1`."
                ) from None
            yield client
