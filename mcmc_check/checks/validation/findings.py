"""What each validation check's outcome means, and what to do about it."""

from collections import Counter
from dataclasses import replace
from math import prod

from mcmc_check.checks.agreement.judge import rare_flags
from mcmc_check.checks.validation.conditionals import Conditional
from mcmc_check.checks.validation.consistency import Disagreement
from mcmc_check.checks.validation.exact import Visits
from mcmc_check.checks.validation.geweke import Geweke
from mcmc_check.checks.validation.invariance import Invariance
from mcmc_check.checks.validation.quantities import MAX_ELEMENTS
from mcmc_check.checks.validation.reach import Reach
from mcmc_check.checks.validation.resolution import Resolutions
from mcmc_check.checks.validation.statistics import Statistics
from mcmc_check.checks.validation.trial import Pilot
from mcmc_check.checks.validation.wording import what_moved
from mcmc_check.core import Code, Finding, StepError, Verdict, about, at_least, listing, plural
from mcmc_check.models import ResolvedModel

_TOLERATED_STUCK = 0.25  # a prior's tails hold data sets that are hard for any sampler
_NARROW = (
    "If the simulated data are unrealistic, select among them with `mc.Model(..., where=keep)`. "
    "The sampler can still pass `check` on your own data."
)
_BOTH_SUSPECT = " Either could be wrong. Give the model a density to test the simulator too."


def not_invariant(found: Invariance, has_density: bool) -> Finding:
    moved, variables = what_moved(found.labels, found.ledger.z)
    what = "On simulated data the step does not preserve the posterior"
    what = what if has_density else "The step and the simulator disagree"
    message = f"{what}: {moved}. This was detected after {plural(found.replicates, 'replicate')}."
    message += "" if has_density else _BOTH_SUSPECT
    advice = "If it has several parts, give it as a dict of named updates to find the wrong one."
    return Finding.failure(Code.NOT_INVARIANT, message, advice, variables)


def drifts_with_memory(found: Invariance, in_state: bool = True) -> Finding:
    moved, variables = what_moved(found.labels, found.ledger.z)
    message = (
        f"Over {found.sweeps} sweeps on simulated data the step does not preserve the posterior: "
        f"{moved}. Its moves depend on what it carries from one sweep to the next."
    )
    advice = (
        "Check the extra entries that it keeps in the state. Adaptation must stop, and cached "
        "values must be kept up to date."
    )
    if not in_state:
        advice = (
            "It keeps that information outside the state. If it adapts, stop the adaptation with "
            "`mc.tuned`."
        )
    return Finding.failure(Code.NOT_INVARIANT, message, advice, variables)


def wrong_update(name: str, found: Invariance, has_density: bool) -> Finding:
    moved, variables = what_moved(found.labels, found.ledger.z)
    what = "is wrong" if has_density else "and the simulator disagree"
    message = f"The update `{name}` {what}: {moved}."
    advice = f"Check the update `{name}` against the model."
    return Finding.failure(Code.WRONG_UPDATE, message, advice, variables)


def partially_collapsed(name: str, stale: list[str]) -> Finding:
    message = (
        f"The update `{name}` leaves {listing(stale)} out of date. This is valid, because the "
        "sweep redraws those values before using them. The update was tested without them."
    )
    return Finding.note(Code.PARTIALLY_COLLAPSED, message, "", stale)


def model_disagrees(
    found: Disagreement, differs_from_simulator: bool, excused: bool = True, subject: str = "step"
) -> Finding:
    about_what = f" on {listing(found.variables)}" if found.variables else ""
    step = f"The {subject} differs from the simulations" + (
        ", but that is not evidence against it." if excused else " as well as from the density."
    )
    return Finding.doubt(
        Code.MODEL_DISAGREES,
        f"The model's {found.parts} disagree{about_what}: {found.symptom}. "
        + (
            step if differs_from_simulator else "No error in the step was found on the simulations."
        ),
        "Fix the model first: its parts must describe the same distribution.",
        found.variables,
    )


def extreme_values(fault: StepError, names: list[str], update: str | None = None) -> Finding:
    what = str(fault).splitlines()[0].partition("the step ")[2].partition(": {")[0].rstrip(".")
    return Finding.doubt(
        Code.EXTREME_VALUES,
        f"At one of the prior's extreme values of {listing(names)}, the "
        f"{f'update `{update}`' if update else 'step'} {what}. The same call works at ordinary "
        "values, which points to overflow or underflow.",
        _NARROW,
        tuple(names),
    )


def selected(model: ResolvedModel) -> list[Finding]:
    selection = model.selection
    if not (selection and selection.rules):
        return []
    vague = model.extremes.names
    opening = f"The prior of {listing(vague)} is vague. " if vague else ""
    message = (
        f"{opening}The tests used {min(100 * selection.rate, 99):.2g}% of the simulated data sets: "
        f"those that {', and that '.join(selection.rules)}. This does not change the false-alarm "
        "rate, but an error that appears only on the others would be missed."
    )
    return [Finding.note(Code.SELECTED, message)]


def no_culprit() -> Finding:
    advice = (
        "Look at what passes between the updates, such as a stale cache, or raise `replicates`."
    )
    return Finding.note(Code.NO_CULPRIT, "No update was found wrong on its own.", advice)


def not_alone(name: str, error: StepError) -> Finding:
    reason = str(error).splitlines()[0]
    return Finding.note(Code.NOT_ALONE, f"The update `{name}` cannot run alone. {reason}.")


def bad_state(fault: StepError, update: str | None = None) -> Finding:
    where = f"In the update `{update}`: " if update else ""
    advice = "`result.fault` holds the state, data and generator that reproduce it."
    return Finding.failure(Code.BAD_STATE, f"{where}{fault}", advice)


def wrong_conditional(found: Conditional) -> Finding:
    return Finding.failure(
        Code.WRONG_CONDITIONAL,
        f"The conditional of `{found.name}` disagrees with the joint density on {found.wrong} of "
        f"{found.pairs} pairs of states. Its log is off by up to {found.gap:.3g}, where the log "
        f"joint density changed by {found.joint_change:.3g}. {found.cause}".strip(),
        "Check it against the model, keeping every term in which its variables appear.",
    )


def geweke_drift(found: Geweke) -> Finding:
    moved, variables = what_moved(found.labels, found.z)
    message = f"In Geweke's test the chains drift from the model's joint distribution: {moved}."
    return Finding.failure(Code.GEWEKE, message, "", variables)


def wrong_visits(found: Visits) -> Finding:
    worst = abs(found.frequencies**0.5 - found.probabilities**0.5).argmax()  # evens out the noise
    return Finding.failure(
        Code.WRONG_VISITS,
        "On a small simulated data set the step visits states with the wrong frequencies: "
        f"`{found.states[worst]}` has posterior probability {found.probabilities[worst]:.4f} but "
        f"frequency {found.frequencies[worst]:.4f} in {found.sweeps:,} sweeps.",
        f"Work the conditional out by hand for `{found.case}`.",
    )


def integrated_out(names: list[str]) -> list[Finding]:
    message = "The step does not return {}, which the tests treated as integrated out."
    return about(names, Code.INTEGRATED_OUT, Verdict.PASS, message)


def coverage(statistics: Statistics, pilot: Pilot) -> list[Finding]:
    """What the statistics cannot see."""
    found = []
    if statistics.blind_to_data(pilot.states, pilot.data):
        message = (
            "No test statistic relates the state to the data, so a step that ignored the data "
            "would not be detected."
        )
        advice = "Give the model a `log_likelihood`, or add a statistic that uses the data."
        found.append(Finding.doubt(Code.BLIND_TO_DATA, message, advice))
    if large := [n for n, shape in statistics.shapes.items() if prod(shape or ()) > MAX_ELEMENTS]:
        message = (
            f"Only {MAX_ELEMENTS:,} elements of {listing(large)} were tested individually, and the "
            "resolution applies to those. The rest enter only through means and densities."
        )
        found.append(
            Finding.note(
                Code.PARTLY_WATCHED,
                message,
                "To test them all, simulate a smaller version of the model.",
            )
        )
    return found


def smallest_case(model: object, found: Invariance) -> Finding:
    moved = what_moved(found.labels, found.ledger.z)[0]
    message = (
        f"The smallest version of the model on which the step still fails is `{model!r}`: {moved}."
    )
    return Finding.failure(Code.SMALLEST_CASE, message, "Use it for debugging.")


def out_of_reach(found: Reach, model: ResolvedModel) -> list[Finding]:
    if not found.anything_moves:
        message = "The step never moves, so it cannot reach the rest of the posterior."
        advice = (
            "Check that it returns the new state and that proposals are accepted. If the data tie "
            "variables together, update them in one block."
        )
        verdict = Verdict.FAIL if found.frozen else Verdict.INCONCLUSIVE
        return [Finding(Code.NEVER_MOVES, verdict, message, advice)]
    if found.frozen:
        # Without a likelihood, the other starts may be ones that the data rule out.
        verdict = Verdict.FAIL if model.density_reads_data else Verdict.INCONCLUSIVE
        message = "The step never updates {}, so it cannot reach all of the posterior."
        advice = (
            "Update it, in one block with any variables that determine it. If it is integrated "
            "out, leave it out of the returned state."
        )
        return about(found.frozen, Code.NEVER_UPDATED, verdict, message, advice)
    if found.tested < (few := len(found.apart) * _TOLERATED_STUCK) and found.stuck <= few:
        message = (
            "It could not be tested whether chains from different starts meet, because too few "
            "draws from the prior are valid starting points."
        )
        advice = "Give the model an `initial_state(data, rng)` that returns a random valid start."
        return [Finding.doubt(Code.REACH_UNTESTED, message, advice)]
    if not found.stuck:
        return []
    names = [name for name, _ in Counter(n for names in found.apart for n in names).most_common()]
    apart = (
        f"on {found.stuck} of {len(found.apart)} simulated data sets, chains from different starts "
        f"still disagree on {listing(names)} after {found.sweeps:,} sweeps."
    )
    code, verdict, advice = Code.SLOW_ON_SOME, Verdict.PASS, ""
    # A vague prior's data can hold any sampler in a minor mode, but hardly ever all of its data.
    vague, tolerated = bool(model.extremes.names), found.tested * _TOLERATED_STUCK
    if found.always_separate if vague else found.separate > tolerated:
        code, verdict = Code.CANNOT_CROSS, Verdict.INCONCLUSIVE
        message = (
            f"The step cannot reach all of the posterior: {apart} Each chain has settled in a "
            "separate region."
        )
        advice = (
            "It needs larger or blocked moves; more replicates will not help. If these are a "
            "mixture's labels, give the model `exchangeable`."
        )
    elif found.stuck > tolerated:
        code, verdict = Code.SLOW_MIXING, Verdict.INCONCLUSIVE
        advice = f"Give it larger moves. {_NARROW}"
        data = "the extreme data that the prior simulates" if vague else "simulated data"
        message = f"The step mixes slowly on {data}: {apart} This is not evidence of an error."
    else:
        message = f"The step sometimes mixes slowly: {apart}"
    return [Finding(code, verdict, message, advice, tuple(names[:20]))]


def limits(
    found: Invariance, reached: Resolutions, tolerance: float, sees_spread: bool
) -> tuple[float, list[Finding]]:
    """The resolution to state, and what falls short of `tolerance`.

    A log likelihood shows a gross error of spread, so with one that shortfall is only named.
    """
    wide = list(reached.spread.index[reached.spread > tolerance])
    if sees_spread:
        reached = replace(reached, spread=reached.spread.drop(wide))
    if (resolution := reached.worst()) > tolerance:
        of_spread = reached.location.max() <= tolerance
        sizes = reached.spread if of_spread else reached.location
        where = (
            f" in the {'sd' if of_spread else 'mean'} of `{sizes.idxmax()}`" if len(sizes) else ""
        )
        wanted = max(found.replicates * 1.2 * min(resolution / tolerance, 1e3) ** 2, 3000)
        message = (
            f"No error was found in {plural(found.replicates, 'replicate')}, but the smallest "
            f"detectable error{where} is {resolution:.3g} posterior sd, and a pass needs "
            f"{tolerance:g}."
        )
        advice = f"Use about {at_least(wanted)} replicates, or a step that moves further."
        return resolution, [Finding.doubt(Code.TOO_FEW_REPLICATES, message, advice)]
    unresolved = about(
        wide,
        Code.UNRESOLVED,
        Verdict.PASS,
        f"On simulated data, no error was found in the sd of {{}}, but one of {tolerance:.0%} "
        "could have been missed.",
        "Use `check` to test it on your own data, against the density.",
    )
    return resolution, unresolved + rare_flags(list(reached.rare), tolerance, "On simulated data")


def valid(found: Invariance, resolution: float) -> Finding:
    replicates = f"{plural(found.replicates, 'replicate')} of {plural(found.sweeps, 'sweep')}"
    shown = (
        f" An error of {resolution:.2g} posterior sd in a mean, an sd or the frequency of a binary "
        "variable would have been detected."
    )
    return Finding.note(
        Code.VALID,
        f"On simulated data the step preserves the posterior ({len(found.labels):,} statistics, "
        f"{replicates}), and chains from different starts meet.{shown if resolution < 10 else ''}",
    )
