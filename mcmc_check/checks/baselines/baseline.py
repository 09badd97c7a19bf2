"""`Baseline`: a posterior summarised once, for later runs to be held to."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path
from typing import ClassVar

import numpy as np
import pandas as pd

from mcmc_check.checks.agreement.closeups import Closeup
from mcmc_check.checks.agreement.comparison import Comparison
from mcmc_check.checks.agreement.counted import counted
from mcmc_check.checks.agreement.judge import Demands, Shortfall
from mcmc_check.checks.agreement.pooled import Layout
from mcmc_check.checks.agreement.rounded import allowing_for_rounding
from mcmc_check.checks.agreement.table import COLUMNS
from mcmc_check.checks.baselines import stored
from mcmc_check.checks.baselines.battery import closeup, gather
from mcmc_check.checks.baselines.match import match
from mcmc_check.checks.baselines.slowdown import slowdown_findings
from mcmc_check.checks.baselines.summaries import Summaries
from mcmc_check.checks.baselines.summarise import summarise
from mcmc_check.checks.diagnostics.diagnose import diagnosis_of
from mcmc_check.checks.diagnostics.sampler_stats import trouble_findings
from mcmc_check.core import Array, Code, InputError, PathLike, arguments, write_text
from mcmc_check.core.calls import Call
from mcmc_check.core.results import Finding, Verdict
from mcmc_check.draws import Draws, Origin, evened
from mcmc_check.draws.convert import as_draws
from mcmc_check.draws.labels import counted_from_zero, with_symmetry
from mcmc_check.draws.noise import without_noise

_SLOWDOWN_SHARE = 0.1  # of alpha
_NO_OBSTACLE = {Code.ONE_CHAIN, Code.ENSEMBLE}  # a missed mode is the user's to rule out


class UnconvergedError(InputError):
    """Draws were refused as a baseline."""


@dataclass(kw_only=True, repr=False, eq=False)
class Regression(Comparison):
    kind: ClassVar[str] = "baseline"
    headlines: ClassVar[dict[Verdict, str]] = {
        Verdict.PASS: "The draws agree with the baseline.",
        Verdict.FAIL: "The draws differ from the baseline.",
        Verdict.INCONCLUSIVE: "These draws cannot show whether the posterior has changed.",
    }


@dataclass(frozen=True, repr=False)
class Baseline:
    """Summaries of a posterior, with their Monte Carlo error. Make one with `of` or `load`.

    >>> before, after = rng.normal(size=(2, 4, 1000))
    >>> path = mc.Baseline.of({"x": before}).save("baseline.json")
    >>> mc.Baseline.load(path).check({"x": after + 1}).verdict
    'fail'
    """

    stored: stored.Stored

    @classmethod
    def of(
        cls,
        draws: object,
        *,
        var_names: Iterable[str] | None = None,
        exchangeable: Iterable[str] | None = None,
    ) -> "Baseline":
        """Summarise converged `draws`. `var_names` and `exchangeable` are as in `compare`."""
        names = arguments.name_list(var_names)
        run = with_symmetry(as_draws(draws, variables=names), arguments.name_list(exchangeable))
        run = without_noise(run if names is None else run.select(names))
        for finding in diagnosis_of(run).findings:
            if finding.verdict != Verdict.PASS and finding.code not in _NO_OBSTACLE:
                raise UnconvergedError(
                    f"Draws that are not known to have converged cannot be a baseline. {finding}"
                )
        return cls(summarise(evened(run), selected=names is not None))

    @classmethod
    def load(cls, path: PathLike) -> "Baseline":
        """Read the baseline that was saved at `path`."""
        return cls(stored.read(Path(path)))

    def save(self, path: PathLike) -> Path:
        """Write it to `path`. An existing file is replaced only if it is a readable baseline."""
        if Path(path).exists():
            stored.read(Path(path))
        return write_text(path, stored.render(self.stored))

    def check(
        self,
        draws: object,
        *,
        alpha: float = arguments.ALPHA,
        tolerance: float = arguments.TOLERANCE,
        var_names: Iterable[str] | None = None,
        slowdown: float | None = None,
    ) -> Regression:
        """Test the marginals and correlations of `draws` against the baseline, as `compare` does.

        Variables that are new, missing or changed in shape are reported too.

        Args:
            draws, alpha, tolerance, var_names: As in `compare`.
            slowdown: Also fail if the effective sample size per draw has fallen by more than this
                factor.
        """
        call = Call.of("baseline.check", Baseline.check, locals())
        arguments.check_levels(alpha, tolerance)
        if slowdown is not None and not (isinstance(slowdown, Real) and float(slowdown) > 1):
            raise InputError(f"slowdown must be a factor above 1, not {slowdown!r}.")
        run, weights, notes, doubts = counted(
            self._as_stored(draws, call["var_names"]), "the draws"
        )
        notes += trouble_findings(run, "the draws", Verdict.PASS)
        run, positions, changes = match(run, self.stored, call["var_names"])
        result = allowing_for_rounding(
            run, lambda each: self._compared(each, positions, doubts, alpha, tolerance, slowdown)
        )
        findings = [*changes, *result.findings, *notes]
        if any(finding.verdict != Verdict.PASS for finding in findings):
            findings = [finding for finding in findings if finding.code != Code.AGREES]
        elif len(positions) > 1:
            is_wide = len(positions) > stored.PARTNERS + 1
            near = f" of elements up to {stored.PARTNERS} apart" if is_wide else ""
            message = f"A baseline tests dependence only through correlations{near}."
            findings.append(Finding.note(Code.DEPENDENCE_LIMIT, message))
        return replace(
            result,
            findings=findings,
            weights=weights,
            settings=call.settings,
            reproduce=call.line(),
        )

    def _as_stored(self, draws: object, var_names: list[str] | None) -> Draws:
        known = [variable.name for variable in self.stored.variables]
        run = without_noise(as_draws(draws, variables=[*known, *(var_names or [])]))
        rule = self.stored.exchangeable
        return counted_from_zero(run, [*rule.axes, *rule.labels]) if rule else run

    def _compared(
        self,
        run: Draws,
        positions: Array,
        doubts: list[Finding],
        alpha: float,
        tolerance: float,
        slowdown: float | None,
    ) -> Regression:
        if not len(positions):
            return Regression(
                findings=[Finding.doubt(Code.NOTHING_COMPARED, "Nothing was compared.")],
                table=pd.DataFrame(columns=COLUMNS),
                needed=Shortfall(np.inf, 1, 1),
                n_tests=0,
                exact=False,
                closeups=[],
            )
        scalars, kept = run.scalars, Summaries(self.stored, positions)
        size = self.stored.chains, self.stored.draws
        layout = Layout(scalars.shape, size, None, (run.origin, Origin()), len(scalars))
        for_mixing = alpha * _SLOWDOWN_SHARE if slowdown else 0
        battery = gather(scalars, kept, layout, alpha - for_mixing)

        def picture(row: int) -> Closeup:
            bins = kept.bins.take(np.array([row]))
            return closeup(scalars.names[row], scalars.take([row]), bins, battery.variance(row))

        demands = Demands(alpha - for_mixing, tolerance)
        result = Regression.of(battery, scalars, layout, doubts, demands, picture)
        findings = list(map(_of_baseline, result.findings))
        if slowdown:
            findings += slowdown_findings(battery.variables, kept, layout, slowdown, for_mixing)
        return replace(result, findings=findings)

    def __repr__(self) -> str:
        return f"<Baseline of {len(self.stored.elements):,} scalars>"


def _of_baseline(finding: Finding) -> Finding:
    """`compare`'s words, with the reference called what it is. Variables keep their names."""
    message, advice = (
        re.sub(r"(`[^`]*`)|reference", lambda found: found[1] or "baseline", text)
        for text in (finding.message, finding.advice)
    )
    return replace(finding, message=message, advice=advice)
