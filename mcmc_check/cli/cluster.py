"""Running a check as its command asks: resumably, and on the cluster that `--scheduler` names."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

from mcmc_check.cli.output import resumable
from mcmc_check.core import InputError, quietly

T = TypeVar("T")

_WAIT = 20  # seconds


def run_check(check: Callable[..., T], flags: Mapping[str, Any], *args: object, **own: object) -> T:
    """Each keyword-only argument of `check` is from `own`, or else is the flag of that name."""
    parameters = inspect.signature(check).parameters
    names = [p.name for p in parameters.values() if p.kind is p.KEYWORD_ONLY and p.name in flags]
    keywords = {name: flags[name] for name in names} | own
    with cluster(flags["scheduler"]) as executor, resumable(flags["out"]) as checkpoint:
        keywords |= {"checkpoint": checkpoint} if "checkpoint" in parameters else {}
        return check(*args, **keywords, executor=executor)


@contextmanager
def cluster(address: str | None) -> Iterator[object]:
    """A client to use as `executor`, or None if there is no address."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'dask[distributed]'.") from None
    with quietly():
        try:
            client = Client(address, timeout=_WAIT / 2, set_as_default=False)  # type: ignore[no-untyped-call]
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
