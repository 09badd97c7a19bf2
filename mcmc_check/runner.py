"""What a test runner tells the assertions, and hears from them. It loads nothing heavy."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from mcmc_check.core import Result, arguments


@dataclass
class Test:
    """The test that is running."""

    on_result: Callable[[Result], None]
    seed: int
    budget: float | None  # its share of the suite's false alarms
    notes: list[str] = field(default_factory=list)
    n_tested: int = 0
    n_seeded: int = 0
    n_results: int = 0
    error: str | None = None  # of a check that reached no verdict


current: Test | None = None


def alpha(asked: float | None) -> float:
    """A test's checks get 1/2, 1/6, 1/12, ... of its budget, which sums to 1 however many run."""
    if current is None or current.budget is None:
        return arguments.ALPHA if asked is None else asked
    current.n_tested += 1
    share = current.budget / (current.n_tested * (current.n_tested + 1))
    return share if asked is None else min(asked, share)


def seed(asked: int | None) -> int:
    if asked is not None or current is None:
        return arguments.chosen_seed(asked)
    current.n_seeded += 1
    return current.seed + current.n_seeded - 1


def record(result: Result) -> None:
    if current is not None:
        current.n_results += 1
        current.on_result(result)


@contextmanager
def noting_errors() -> Iterator[None]:
    __tracebackhide__ = True
    try:
        yield
    except Exception as error:
        if current is not None:
            current.error = f"{type(error).__name__}: {error}".splitlines()[0]
        raise


def note(text: str) -> None:
    if current is not None:
        current.notes.append(text)
