"""From the tests of a comparison to its findings, and so its verdict."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mcmc_check.checks.agreement.battery import PAIRED, Battery
from mcmc_check.checks.agreement.pooled import Layout
from mcmc_check.checks.agreement.resolution import inflation
from mcmc_check.checks.diagnostics.convergence import R_HAT_CLEARLY_WRONG, non_finite
from mcmc_check.core import (
    Array,
    Code,
    Finding,
    Verdict,
    about,
    at_least,
    plural,
    rough,
    standard_errors,
    two_numbers,
)
from mcmc_check.core.arguments import RAREST_FLAG, TOLERANCE
from mcmc_check.models import DENSITY_TERMS

MIN_ESS = 100  # below this, an ESS is itself too uncertain to support a pass
_STUCK = 2.0  # an R-hat beyond which chains are not slow but apart
_TO_FAIL = 1.3  # times the error that withholds a pass, as a failure allows for a slow part
_REPORTED = 3
_HEADROOM = 1.25  # on the draws asked for, as the ESS behind the figure is an estimate


@dataclass(frozen=True)
class Demands:
    """What a comparison must test and resolve, and at what level. `mc.compare` explains each."""

    alpha: float
    tolerance: float = TOLERANCE
    names: list[str] | None = None
    unresolved: float = 0.0
    auxiliary: Collection[str] = ()


@dataclass(frozen=True)
class Shortfall:
    """How small an error would have shown, and how many times longer each side must be."""

    resolution: float
    run: float
    reference: float
    worst: str = ""  # the variable that sets the resolution


def stated(resolution: ArrayLike, to_fail: float, tolerance: float) -> Array:
    """An error of `resolution` prevents a pass. Up to `tolerance`, state one that fails too."""
    return np.asarray(np.clip(tolerance, resolution, np.multiply(to_fail, resolution)))


def excused(battery: Battery, demands: Demands) -> pd.Series:
    """What misses the tolerance, but may."""
    variables, tolerance = battery.variables, demands.tolerance
    variance = (1 / variables[["ess", "reference_ess"]]).sum(axis=1) * inflation(battery, tolerance)
    r_hat = variables[["r_hat", "reference_r_hat"]].max(axis=1)
    allowed = may_be_slow(variance, variables["owner"], r_hat, demands)
    return allowed & (battery.reach * np.sqrt(variance) > tolerance)


def may_be_slow(
    slowness: pd.Series, owners: pd.Series, r_hat: pd.Series, demands: Demands
) -> pd.Series:
    """Auxiliaries, and the slowest share of each array, unless their chains are stuck apart."""
    share, auxiliary = demands.unresolved, demands.auxiliary
    by_array = slowness.groupby(owners.to_numpy())
    slowest = by_array.rank(method="first", ascending=False) <= share * by_array.transform("size")
    return (slowest | owners.isin(auxiliary)) & ~(r_hat > _STUCK)


def shortfall(battery: Battery, slow: pd.Series, layout: Layout, tolerance: float) -> Shortfall:
    counted = (battery.variables["levels"] > 1) & ~slow
    if not counted.any():  # nothing varies, which only an exact answer can vouch for
        resolution = np.inf if layout.probabilities is None else 0
        return Shortfall(resolution, max(MIN_ESS / layout.run_size, 1), 1)
    variances = battery.reciprocal_sizes.mul(inflation(battery, tolerance), axis=0)[counted]
    ours, theirs = variances.to_numpy().T
    allowed = min((tolerance / battery.reach) ** 2, 2 / MIN_ESS)
    # A side that is within half of the allowance keeps what it has; the other gets the rest.
    our_factor = (ours / np.maximum(allowed - theirs, allowed / 2).clip(max=1 / MIN_ESS)).max()
    their_factor = (theirs / np.maximum(allowed - ours, allowed / 2).clip(max=1 / MIN_ESS)).max()
    return Shortfall(
        float(stated(battery.reach * np.sqrt((ours + theirs).max()), _TO_FAIL, tolerance)),
        float(our_factor * _HEADROOM) if our_factor > 1 else 1.0,
        float(their_factor * _HEADROOM) if their_factor > 1 else 1.0,
        str(variances.sum(axis=1).idxmax()),
    )


def judge(
    battery: Battery,
    slow: pd.Series,
    layout: Layout,
    needed: Shortfall,
    doubts: list[Finding],
    demands: Demands,
) -> list[Finding]:
    """With `doubts` about the reference or the weights, a difference is only inconclusive."""
    variables, alpha, tolerance = battery.variables, demands.alpha, demands.tolerance
    findings = _bad_values(variables, tolerance)
    # A summary of the whole state on which chains disagree is a sign of modes, excused or not.
    alone = ~variables["owner"].duplicated(keep=False)
    if not any(
        doubt.code == Code.DEGENERATE_WEIGHTS for doubt in doubts
    ):  # which explains the rest
        doubts = [*doubts, *_unsettled(variables[~slow | alone], layout)]
    trusted = all(doubt.verdict == Verdict.PASS for doubt in doubts)
    findings += doubts + _differences(battery, alpha, trusted)
    if any(finding.verdict == Verdict.FAIL for finding in findings):
        return findings
    # Between modes that chains never cross, a count of draws to run would be fiction.
    if (factor := max(needed.run, needed.reference)) > 1 and (trusted or factor < 500):
        worst = needed.worst or str(variables.index[0])
        findings.append(_too_few(worst, layout, needed, tolerance))
    if any(finding.verdict != Verdict.PASS for finding in findings):
        return findings
    message = (
        f"No difference from the reference was found in {plural(battery.n_tests, 'test')} of "
        f"{plural(len(variables), 'variable')}. An error of {needed.resolution:.2g} posterior sd "
        "in a mean, an sd or a frequency would have been detected in "
        f"{f'all but {slow.sum():,}' if slow.any() else 'any'} of them."
    )
    slowest = variables.loc[slow, ["ess", "reference_ess"]].min(axis=1).sort_values()
    rare = variables.index[variables["rarest"] < RAREST_FLAG]
    limits = unresolved(list(slowest.index), tolerance) + rare_flags(list(rare), tolerance)
    return [Finding.note(Code.AGREES, message), *limits, *findings]


def unresolved(names: list[str], tolerance: float) -> list[Finding]:
    message = (
        f"Mixing is slow in {{}}. No error was found there, but one of {tolerance:g} sd could have "
        "been missed."
    )
    advice = "Run longer if these elements matter to you."
    return about(names, Code.UNRESOLVED, Verdict.PASS, message, advice)


def rare_flags(names: list[str], tolerance: float, where: str = "In this run") -> list[Finding]:
    message = (
        f"{where}, some value of {{}} occurs less than once in {1 / RAREST_FLAG:,.0f} draws, or "
        f"never. For such a value, only an error of {tolerance * RAREST_FLAG**0.5:.2g} in its "
        "frequency is ruled out."
    )
    return about(names, Code.RARE_FLAGS, Verdict.PASS, message)


def wild(names: list[str], expected: str) -> list[Finding]:
    message = (
        f"A few draws of {{}} lie far beyond what {expected}. They are too few to fail a test, but "
        "enough to distort a mean or an sd."
    )
    advice = "Look for a rare overflow, or for warm-up draws that were kept."
    return about(names, Code.WILD_DRAWS, Verdict.INCONCLUSIVE, message, advice)


def unconverged(r_hat: pd.Series, ess: pd.Series, code: Code, whose: str) -> list[Finding]:
    apart = r_hat[(r_hat > R_HAT_CLEARLY_WRONG) & (ess < MIN_ESS)].sort_values(ascending=False)
    size = (
        "they are stuck at different values"
        if apart.max() > 1e6
        else f"R-hat reaches {apart.max():.2f}"
    )
    message = f"The {whose}'s chains disagree among themselves on {{}} ({size})."
    advice = (
        "Try a longer warm-up and a longer run. If the chains are in separate modes, more draws "
        "will not help. If a mixture's labels switch, pass `exchangeable`."
    )
    return about(list(apart.index), code, Verdict.INCONCLUSIVE, message, advice)


def _bad_values(variables: pd.DataFrame, tolerance: float) -> list[Finding]:
    return [
        *non_finite(list(variables.index[variables["broken"]])),
        *about(
            list(variables.index[variables["reference_broken"]]),
            Code.REFERENCE_NON_FINITE,
            Verdict.INCONCLUSIVE,
            "The reference has NaN or infinite draws of {}.",
            "Fix the reference; more draws will not help.",
        ),
        *wild(list(variables.index[variables["wild"] > tolerance]), "the reference's tails allow"),
        *about(
            list(variables.index[variables["impossible"] > 0]),
            Code.IMPOSSIBLE,
            Verdict.FAIL,
            "Some draws of {} have values that the exact posterior rules out.",
            "Check that the sampler leaves known and observed values unchanged.",
        ),
    ]


def _unsettled(variables: pd.DataFrame, layout: Layout) -> list[Finding]:
    """Chains that disagree with each other can differ from anything, through no error."""
    findings, usable = [], ~(variables["broken"] | variables["reference_broken"])
    for prefix, whose, stuck, apart in [
        ("", "sampler", Code.STUCK, Code.UNCONVERGED),
        ("reference_", "reference", Code.REFERENCE_STUCK, Code.REFERENCE_UNCONVERGED),
    ]:
        r_hat, ess = variables[f"{prefix}r_hat"], variables[f"{prefix}ess"]
        # Against an exact answer, the tests say whether never moving is right.
        if ess.isna().all() and usable.any() and layout.probabilities is None:
            advice = "More draws will not help: check that proposals are ever accepted."
            findings.append(Finding.doubt(stuck, f"The {whose}'s chains never move.", advice))
        findings += unconverged(r_hat, ess, apart, whose)
    return findings


def _differences(battery: Battery, alpha: float, trusted: bool) -> list[Finding]:
    variables = battery.variables
    tests = battery.at_true_size()[battery.tests["face_p_value"] <= alpha].copy()
    if tests.empty:
        return []
    constants = (variables["ess"].isna() & variables["reference_ess"].isna()).to_numpy()
    tests["proven"] = ((tests["p_value"] <= alpha) | constants[tests["series"]]) & trusted
    proven = tests["proven"].any()
    # A shift disturbs every other statistic too, and is the plainest thing to be told.
    tests["plainness"] = np.where(tests["statistic"] == "location", 1.5, 1) * tests["z"].abs()
    tests["paired"] = tests["statistic"].isin(PAIRED)
    tests = tests[tests["proven"] == proven].sort_values(
        ["paired", "plainness"], ascending=[True, False]
    )
    tests = tests.drop_duplicates("series")
    # Any error can move either term of the density, so neither is named beside a variable.
    of_density = variables.index[tests["series"]].isin(DENSITY_TERMS)
    tests = tests if of_density.all() else tests[~of_density]
    code, verdict = Code.DIFFERS, Verdict.FAIL
    advice = "Check the code that draws it. `validate` can find which update is wrong."
    if not proven:
        code, verdict = Code.MAY_DIFFER, Verdict.INCONCLUSIVE
        advice = "There are too few effective draws to be sure, so run longer." if trusted else ""
    findings: list[Finding] = []
    for _, test in tests.head(_REPORTED).iterrows():
        names, message = _describe(test, variables)
        message = message if proven else f"A possible difference: {message}"
        findings.append(Finding(code, verdict, message, "" if findings else advice, names))
    rest = list(variables.index[tests["series"].to_numpy()[_REPORTED:]])
    return findings + about(rest, code, verdict, "The same goes for {}.")


def _describe(test: pd.Series, variables: pd.DataFrame) -> tuple[tuple[str, ...], str]:
    name, facts = str(variables.index[test.series]), variables.iloc[test.series]
    more, size = test.z > 0, standard_errors(test.z)
    if test.statistic in PAIRED:
        other = str(variables.index[int(test.detail)])
        how = "depend on each other differently than"
        if test.statistic == "correlation":
            how = f"have a {'higher' if more else 'lower'} correlation than"
        return (name, other), f"`{name}` and `{other}` {how} in the reference ({size})."
    if test.statistic == "location":
        means = _pair(facts["mean"], facts["reference_mean"])
        by = f" by {rough(abs(test.effect))} sd" if facts["reference_sd"] else ""
        what = f"is too {'high' if more else 'low'}{by}: mean {means}"
    elif test.statistic == "spread":
        sds = _pair(facts["sd"], facts["reference_sd"])
        what = f"is too {'wide' if more else 'narrow'}: sd {sds}"
    elif test.statistic == "value":
        what = f"takes one of its values too {'often' if more else 'seldom'}"
    elif test.statistic == "cut":
        what = f"is too {'often' if more else 'seldom'} below {test.detail:.8g}"
    elif test.detail <= 0.5:
        what = f"has too {'many' if more else 'few'} draws in its lowest {100 * test.detail:g}%"
    else:
        share = f"{100 - 100 * test.detail:.3g}%"
        what = f"has too {'few' if more else 'many'} draws in its highest {share}"
    return (name,), f"`{name}` {what} ({size})."


def _pair(ours: float, theirs: float) -> str:
    return "{}, against {} in the reference".format(*two_numbers(ours, theirs))


def _too_few(name: str, layout: Layout, needed: Shortfall, tolerance: float) -> Finding:
    wants = [
        f"{whose} about {at_least(shape[1] * factor)} draws per chain (it has {shape[1]:,})"
        for whose, shape, factor in [
            ("the sampler", layout.run, needed.run),
            ("the reference", layout.reference, needed.reference),
        ]
        if factor > 1
    ]
    why = (
        f"the smallest detectable error is {needed.resolution:.2g} posterior sd, and a pass needs "
        f"{tolerance:g}"
    )
    if needed.resolution <= tolerance:
        why = f"a pass needs {MIN_ESS} in both the run and the reference"
    return Finding.doubt(
        Code.TOO_FEW_DRAWS,
        f"There are too few effective draws, especially of `{name}`: {why}.",
        f"Give {', and '.join(wants)}.",
        (name,),
    )
