"""A stated conditional against the joint density.

Between two states that differ only in an update's variables, the log conditional and the log
joint must change by the same amount. No sampling error enters, so the smallest slip shows.
"""

from dataclasses import dataclass

import numpy as np

from mcmc_check.checks.validation.trial import Pilot, Trial
from mcmc_check.core import Array, InputError, described
from mcmc_check.core.streams import stream
from mcmc_check.models import LOG_LIKELIHOOD, LOG_PRIOR, Batch, copied, log_joint
from mcmc_check.models.model import OfStateAndData

LogConditional = OfStateAndData

PAIRS = 200
_ROUNDING = 1e-9  # relative to the size of the log densities involved


@dataclass(frozen=True)
class Conditional:
    name: str
    pairs: int  # of different states compared
    wrong: int
    gap: float  # the largest disagreement, in log density
    joint_change: float  # for that pair
    cause: str  # what would explain every gap, if something simple does

    @property
    def failed(self) -> bool:
        return self.wrong > 0


def check_conditional(
    name: str, log_conditional: LogConditional, trial: Trial, pilot: Pilot, is_update: bool
) -> Conditional:
    """`name` is that of the update on trial, or else of one of the model's variables."""
    starts, data = Batch(pilot.states.rows[:PAIRS]), Batch(pilot.data.rows[:PAIRS])
    before = starts.only(trial.shapes)
    after = trial.advance(starts, data, stream(trial.seed, "conditional", name), 1)
    if not is_update:
        after = Batch([old | {name: new[name]} for old, new in zip(before.rows, after.rows)])
    terms = [trial.model.log_densities(states, data) for states in (before, after)]
    if log_joint(terms[0]) is None:
        raise InputError(
            f"To check the conditional of `{name}`, the model needs a log_density, or a log_prior "
            "and a log_likelihood, that can take the state that the update returns."
        )
    stated = [_evaluate(name, log_conditional, states, data) for states in (before, after)]
    moved = [
        any(not np.array_equal(old[key], new[key]) for key in old)
        for old, new in zip(before.rows, after.rows)
    ]
    usable = np.isfinite([*terms[0].values(), *terms[1].values()]).all(0) & np.array(moved)
    by_term = {term: terms[1][term][usable] - terms[0][term][usable] for term in terms[0]}
    joint = np.sum(list(by_term.values()), 0)
    with np.errstate(invalid="ignore"):
        change = (stated[1] - stated[0])[usable]
    sizes = np.abs([*terms[0].values(), *terms[1].values(), *np.nan_to_num(stated, neginf=0)])
    allowed = _ROUNDING * (1 + sizes[:, usable].sum(0))
    gaps = np.nan_to_num(np.abs(change - joint), nan=np.inf, posinf=np.inf)
    wrong = gaps > allowed
    if not wrong.any():
        return Conditional(name, int(usable.sum()), 0, float(gaps.max(initial=0)), 0, "")
    worst = np.where(wrong, gaps, 0).argmax()
    return Conditional(
        name,
        int(usable.sum()),
        int(wrong.sum()),
        float(gaps[worst]),
        float(joint[worst]),
        _cause(change, by_term, allowed),
    )


def _evaluate(name: str, function: LogConditional, states: Batch, data: Batch) -> Array:
    try:
        with np.errstate(all="ignore"):
            return np.array(
                [np.sum(function(copied(s), d)) for s, d in zip(states.rows, data.rows)]
            )
    except Exception as error:
        raise InputError(f"The conditional of `{name}` raised {described(error)}") from error


def _cause(change: Array, by_term: dict[str, Array], allowed: Array) -> str:
    """A term that is missing, or scaled by a constant, explains every pair at once."""
    if not np.isfinite(change).all():
        return "It is not finite at states that the model allows."
    if len(by_term) < 2:
        return ""
    prior, likelihood = by_term[LOG_PRIOR], by_term[LOG_LIKELIHOOD]
    for term, own, other in [("prior", prior, likelihood), ("likelihood", likelihood, prior)]:
        factor = (change - other) @ own / max(own @ own, 1e-300)
        if len(own) > 2 and (np.abs(change - other - factor * own) <= 100 * allowed).all():
            return f"Its {term} term is " + (
                "missing." if abs(factor) < 1e-6 else f"{factor:.4g} times the model's."
            )
    return ""
