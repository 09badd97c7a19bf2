"""What a kernel's outcomes on its targets mean."""

from mcmc_check.checks.kernels.one_target import Outcome
from mcmc_check.checks.validation.wording import what_moved
from mcmc_check.core import Code, Finding, Verdict, about, listing, plural

_DESCRIBED = 3
SLOW = 0.15  # of its start: a kernel that forgets less in a replicate mixes slowly


def needed(n_targets: int) -> int:
    """How many must be resolved for a pass. No right kernel mixes well on them all."""
    return max(n_targets // 3, 1)


def resolved(outcomes: dict[str, Outcome], tolerance: float) -> list[str]:
    return [name for name, outcome in outcomes.items() if outcome.resolution <= tolerance]


def failures(outcomes: dict[str, Outcome]) -> list[Finding]:
    """The targets that took the fewest sweeps to fail come first."""
    failed = [name for name, outcome in outcomes.items() if outcome.failed]
    failed.sort(key=lambda name: test.calls if (test := outcomes[name].test) else 0)
    found = [
        _failure(name, outcomes[name], place == 0) for place, name in enumerate(failed[:_DESCRIBED])
    ]
    found += about(failed[_DESCRIBED:], Code.NOT_INVARIANT, Verdict.FAIL, "It also fails on {}.")
    if not (failed or any(outcome.moves for outcome in outcomes.values())):
        advice = "Check that it returns the new point, and that proposals are ever accepted."
        return [Finding.doubt(Code.NEVER_MOVES, "The kernel never moves, on any target.", advice)]
    return found


def _failure(name: str, outcome: Outcome, is_first: bool) -> Finding:
    if outcome.bad_state:
        advice = (
            "A proposal must be rejected if its log density is -inf or NaN." if is_first else ""
        )
        return Finding.failure(Code.BAD_STATE, f"On `{name}`, {outcome.bad_state}.", advice, [name])
    if outcome.tied:
        message = (
            f"On `{name}`, the elements always move together, so some directions are never "
            "explored."
        )
        advice = "Check that each element gets its own random number." if is_first else ""
        return Finding.failure(Code.NEVER_UPDATED, message, advice, [name])
    if not (outcome.test and outcome.test.failed):
        message = f"On `{name}`, the kernel never changes {listing(outcome.frozen)}."
        advice = "Check the range of the loop over the elements." if is_first else ""
        return Finding.failure(Code.NEVER_UPDATED, message, advice, [name])
    moved = what_moved(outcome.test.labels, outcome.test.ledger.z)[0]
    moved = moved.replace("elements of `walkers`", "walkers")
    message = (
        f"On `{name}`, the kernel does not preserve the target: {moved}. This was detected after "
        f"{plural(outcome.test.replicates, 'replicate')} of "
        f"{plural(outcome.test.sweeps, 'sweep')}."
    )
    advice = f"To debug on that target alone, pass targets=[{name!r}]."
    if outcome.has_memory:
        advice = (
            "Its result also depends on earlier calls. If it adapts, use `mc.tuned` to stop that."
        )
    return Finding.failure(Code.NOT_INVARIANT, message, advice if is_first else "", [name])


def errors(outcomes: dict[str, Outcome]) -> list[Finding]:
    untested = [name for name, outcome in outcomes.items() if outcome.error]
    if not untested:
        return []
    cause = outcomes[untested[0]].error.splitlines()[0].rstrip(".")
    message = f"The kernel could not be run on {listing(untested)}. {cause}."
    advice = "If it is not meant for such targets, choose others with `targets`."
    return [Finding.doubt(Code.UNTESTED, message, advice, untested)]


def clearance(outcomes: dict[str, Outcome], tolerance: float) -> list[Finding]:
    """For a kernel that has failed on no target."""
    done = resolved(outcomes, tolerance)
    rest = {name: o for name, o in outcomes.items() if name not in done and not o.error}
    slow = [name for name, outcome in rest.items() if outcome.forgotten < SLOW]
    unseen = (
        f"so an error of {tolerance:g} sd there could have been missed. This is not evidence of an "
        "error."
    )
    found = about(
        slow, Code.SLOW_ON_SOME, Verdict.PASS, f"The kernel mixes slowly on {{}}, {unseen}"
    )
    few = [name for name in rest if name not in slow]
    found += about(few, Code.UNRESOLVED, Verdict.PASS, f"Few replicates were run on {{}}, {unseen}")
    if len(done) < (least := needed(len(outcomes))):
        message = (
            f"No error was found, but an error of {tolerance:g} sd would have been detected on "
            f"{len(done) or 'none'} of the targets, and a pass needs {least}."
        )
        advice = "Tune the kernel to make larger moves, or raise `effort` or `replicates`."
        return [Finding.doubt(Code.TOO_FEW_REPLICATES, message, advice), *found]
    worst = max(outcomes[name].resolution for name in done)
    message = (
        f"No error was found on {plural(len(outcomes), 'target')}. An error of {worst:.2g} sd in "
        f"any element's mean or sd would have been detected on {listing(done, len(done))}."
    )
    return [Finding.note(Code.VALID, message), *found]
