"""What validation is asked to do, and what its checks found."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields

import numpy as np

from mcmc_check.checks.cases.case import Case
from mcmc_check.checks.validation.conditionals import Conditional, LogConditional
from mcmc_check.checks.validation.consistency import Disagreement
from mcmc_check.checks.validation.exact import Visits
from mcmc_check.checks.validation.geweke import Geweke
from mcmc_check.checks.validation.invariance import Invariance
from mcmc_check.checks.validation.quantities import UserStatistics
from mcmc_check.checks.validation.reach import Reach
from mcmc_check.core import Finding, StepError, Verdict
from mcmc_check.core.arguments import Effort

# Shares of alpha. Reach and the conditionals need none: neither fails a step by chance.
_SHARES = {
    "invariance": 0.35,
    "jumps": 0.05,
    "longer": 0.05,
    "memory": 0.05,
    "updates": 0.2,
    "geweke": 0.1,
    "exact": 0.2,
}


@dataclass(frozen=True)
class Settings:
    alpha: float
    tolerance: float
    replicates: int
    seed: int
    must_resolve: bool = True  # or else another check will speak for small errors
    effort: Effort | None = None
    sweeps: int | None = None
    statistics: UserStatistics = field(default_factory=dict)
    conditionals: Mapping[str, LogConditional] = field(default_factory=dict)

    @property
    def is_quick(self) -> bool:
        return self.effort == "quick"

    def alpha_of(self, check: str) -> float:
        return self.alpha * _SHARES[check]


@dataclass(frozen=True)
class Record:
    """What the checks found. One that did not apply, or was not reached, leaves its default."""

    findings: list[Finding] = field(default_factory=list)
    culprits: list[str] = field(default_factory=list)
    invariance: Invariance | None = None
    updates: dict[str, Invariance] = field(default_factory=dict)
    conditionals: list[Conditional] = field(default_factory=list)
    jumps: Invariance | None = None
    geweke: Geweke | None = None
    exact: list[Visits] = field(default_factory=list)
    reach: Reach | None = None
    resolution: float = np.inf
    smallest: object = None  # the smallest size of the model at which the step still fails
    fault: StepError | None = None
    collapsed: dict[str, list[str]] = field(default_factory=dict)  # by update: what it leaves stale
    disagreement: Disagreement | None = None  # within the model
    differs_from_simulator: bool = False  # which, with a disagreement, is no failure
    case: Case | None = None

    @property
    def failed(self) -> bool:
        return any(finding.verdict == Verdict.FAIL for finding in self.findings)

    def __add__(self, later: "Record") -> "Record":
        """Lists and dicts are joined. Of anything else, the later is kept if it was found."""
        merged = vars(self).copy()
        for each in fields(self):
            if isinstance(theirs := getattr(later, each.name), list):
                merged[each.name] = merged[each.name] + theirs
            elif isinstance(theirs, dict):
                merged[each.name] = merged[each.name] | theirs
            elif theirs is not each.default:
                merged[each.name] = theirs
        merged["culprits"] = list(dict.fromkeys(merged["culprits"]))
        return Record(**merged)
