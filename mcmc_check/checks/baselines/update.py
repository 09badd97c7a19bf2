"""Writing a baseline, and saying what that changed."""

from pathlib import Path

from mcmc_check.checks.baselines.baseline import Baseline
from mcmc_check.core import Code, Verdict, at_least, plural
from mcmc_check.draws import Draws

_CHANGES = {Code.DIFFERS, Code.MAY_DIFFER, Code.NEW, Code.LOST, Code.RESHAPED}


def update(path: Path, new: Baseline, draws: Draws, tolerance: float) -> str:
    """Save the baseline that was made from `draws`. Returns an account for whoever asked."""
    lines = [f"Wrote {path}: {plural(len(new.stored.elements), 'scalar')}."]
    if path.exists():
        before = Baseline.load(path).check(draws, tolerance=tolerance)
        moved = [f"  {f.message}" for f in before.findings if f.code in _CHANGES]
        unmoved = "  Nothing changed by more than chance explains."
        lines = [f"Rewrote {path}.", *(moved or [unmoved])]
    new.save(path)
    if (factor := precision_shortfall(new, draws, tolerance)) > 1:
        lines.append(
            "  The baseline is imprecise: a check with as many draws will be "
            f"{Verdict.INCONCLUSIVE}. Save it from about {at_least(draws.n_draws * factor)} draws "
            "per chain."
        )
    return "\n".join(lines)


def precision_shortfall(baseline: Baseline, draws: Draws, tolerance: float) -> float:
    """How many times longer its own draws must be for a run like them to pass."""
    return baseline.check(draws, tolerance=tolerance).needed.reference
