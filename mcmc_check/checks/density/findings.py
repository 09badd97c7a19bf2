"""What the test against a density could not do or could not rule out, and what to do about it."""

import numpy as np
import pandas as pd

from mcmc_check.checks.density import support
from mcmc_check.checks.density.modes import Mode
from mcmc_check.checks.density.problem import Problem
from mcmc_check.core import Array, Code, Finding, at_least, listing, plural

_IMPOSSIBLE = 0.01  # share of draws; a right step can round a probability to 1 now and then
_GIVE_REFERENCE = "Pass a `reference`."
_ADVICE = {
    support.IGNORED: "Leave a derived quantity out of the state, or out of `var_names`.",
    support.RELATED: "Write the density in terms of free variables, or pass a `reference`.",
    support.CONSTANT: (
        "If a value is known, make the log density `-inf` elsewhere. If not, update it."
    ),
    **dict.fromkeys((support.ATOM, support.BESIDE_ATOM, support.CLUSTER_COUNT), _GIVE_REFERENCE),
}
_ADVICE_ON_RANGE = (
    "If the model rules the other values out, make the log density `-inf` there. If not, the "
    "sampler is missing a mode, or part of one."
)


def impossible_draws(log_density: Array) -> list[Finding]:
    """From the log density of each `(chain, draw)`."""
    impossible = np.argwhere(~(log_density > -np.inf))
    if not len(impossible):
        return []
    is_often = len(impossible) > _IMPOSSIBLE * log_density.size
    message = (
        f"{len(impossible):,} draws have zero density under the model, the first in chain "
        f"{impossible[0, 0]} at draw {impossible[0, 1]}."
    )
    advice = "Check that the step keeps each variable in its range, and known values as they are."
    return [(Finding.failure if is_often else Finding.doubt)(Code.IMPOSSIBLE, message, advice)]


def of_support(problem: Problem) -> list[Finding]:
    found = []
    for why, elements in problem.support.untested.items():
        if names := [problem.name_of(element) for element in elements]:
            reason = why.format("them" if len(names) > 1 else "it")
            message = f"The density cannot be used to test {listing(names)}: {reason}."
            advice = _ADVICE.get(why, _ADVICE_ON_RANGE)
            found.append(Finding.doubt(Code.UNTESTED, message, advice, tuple(names)))
    for name, constraints in problem.support.assumed.items():
        what = "is symmetric" if constraints.symmetric else "has a fixed total"
        message = f"`{name}` {what} in every draw, which was taken to be part of the model."
        found.append(Finding.note(Code.CONSTRAINT, message, "", (name,)))
    return found


def too_few_draws(short: pd.DataFrame, longer: float, draws: int, tolerance: float) -> Finding:
    """`short` has the rows of the elements that are not resolved, the worst first."""
    name, resolution = str(short.index[0]), short["resolution"].iloc[0]
    why = (
        f"the smallest detectable error is {resolution:.3g} posterior sd, and a pass needs "
        f"{tolerance:g}"
    )
    if resolution <= tolerance:
        why = f"it has only {short['ess'].iloc[0]:.0f}"
    return Finding.doubt(
        Code.TOO_FEW_DRAWS,
        f"There are too few effective draws to test `{name}` against the density: {why}.",
        f"Run about {at_least(draws * longer)} draws per chain (there are {draws:,}).",
        tuple(short.index),
    )


def out_of_reach(names: list[str]) -> Finding:
    message = (
        f"The density cannot be used to test {listing(names)}: the other values constrain each so "
        "tightly that an error in its marginal distribution would be missed."
    )
    return Finding.doubt(Code.UNTESTED, message, _GIVE_REFERENCE, tuple(names))


def out_of_calls(names: list[str], evaluations: int) -> Finding:
    return Finding.doubt(
        Code.TOO_FEW_EVALUATIONS,
        f"{evaluations:,} evaluations of the density are too few to test {listing(names)} to the "
        "tolerance.",
        "Raise `evaluations`.",
        tuple(names),
    )


def missed(problem: Problem, mode: Mode) -> Finding:
    names = [problem.name_of(element) for element, _, _ in mode.place]
    where = ", ".join(
        f"`{name}` = {there:.3g} (the run has {here:.3g})"
        for name, (_, there, here) in zip(names, mode.place)
    )
    return Finding.doubt(
        Code.MISSED_MODE,
        f"The density has a mode that no chain visited, near {where}. It has at least "
        f"{mode.mass:.0%} as much mass as the region that the chains did visit.",
        "If a longer run does not reach it, the sampler needs a move between the modes. If they "
        "are relabellings of a mixture, pass `exchangeable`. If the model rules that mode out, "
        "make the log density `-inf` there.",
        tuple(names),
    )


def agrees(n_elements: int, resolution: float, excused: int) -> Finding:
    tested = plural(n_elements, "element") + (" and all their pairs" if n_elements > 1 else "")
    which = f"all but {excused:,} of them" if excused else "any of them" if n_elements > 1 else "it"
    return Finding.note(
        Code.AGREES,
        f"On your data the draws agree with the model's density, in tests of {tested}. An error of "
        f"{resolution:.2g} posterior sd in a mean, an sd or a frequency would have been detected "
        f"in {which}.",
    )
