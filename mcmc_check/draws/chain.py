"""One chain as a reader gives it, before it is put beside the others."""

from dataclasses import dataclass, field, replace
from typing import Any

from mcmc_check.core import Array, Finding


@dataclass(frozen=True)
class Chain:
    where: str  # for messages
    series: dict[str, Array]  # each (draw, ...)
    warmup: int = 0  # leading draws that are not posterior
    findings: list[Finding] = field(default_factory=list)
    stats: dict[str, Array] = field(default_factory=dict)  # known to be the sampler's own
    set_aside: dict[str, str] = field(default_factory=dict)  # as in `Draws`
    marked: bool = False  # the format marks its own columns, so the rest are all variables
    counts: Array | None = None  # of the draws that each row stands for
    is_walker: bool = False
    labels: dict[str, dict[str, list[Any]]] = field(default_factory=dict)  # by variable and axis

    @property
    def rows(self) -> int:
        return len(next(iter(self.series.values()), ()))

    def __len__(self) -> int:
        return max(self.rows - self.warmup, 0)

    def taken(self, rows: Array) -> "Chain":
        return replace(
            self,
            series={name: values[rows] for name, values in self.series.items()},
            stats={name: values[rows] for name, values in self.stats.items()},
            counts=None,
        )
