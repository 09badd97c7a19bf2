"""The whole job."""

from functools import partial

import numpy as np

from mcmc_check.checks.diagnostics.advice import running_advice
from mcmc_check.checks.whole.choices import Choices
from mcmc_check.checks.whole.ground_truth import GIVEN
from mcmc_check.checks.whole.result import Check
from mcmc_check.core import Verdict, plural
from mcmc_check.report.blocks import Block, Gallery, Section, Table, Text
from mcmc_check.report.figures.diagnostics import by_burn_in
from mcmc_check.report.sections.comparison import comparison_sections, density_sections
from mcmc_check.report.sections.diagnosis import THINNING, diagnosis_sections, reference_health
from mcmc_check.report.sections.displays import display_gallery
from mcmc_check.report.sections.validation import calibration_sections, validation_sections


def check_sections(result: Check) -> list[Section]:
    validation = validation_sections(result.validation) if result.validation else []
    validation += calibration_sections(result.calibration) if result.calibration else []
    agreement = comparison_sections(result.comparison) if result.comparison else []
    if result.density:
        density = density_sections(result.density)
        leads = result.density.verdict == Verdict.FAIL
        agreement = density + agreement if leads else agreement + density
    # What decided the verdict comes first.
    decided = bool(result.validation and result.validation.verdict != Verdict.PASS)
    decided |= bool(result.calibration and result.calibration.verdict == Verdict.FAIL)
    sections = validation + agreement if decided else agreement + validation
    sections += diagnosis_sections(result.diagnosis, nested=True)
    advice = f"{running_advice(result.burn_in, result.lag, 'sweep')} {THINNING}"
    if result.verdict == Verdict.FAIL:
        advice = "The sampler failed, so no burn-in or lag makes its draws fit for use."
    choices = _choices(result.choices) if result.choices else []
    if result.is_chain:
        sections.append(Section("Burn-in and lag", [Text(advice), *choices]))
    if result.displays:
        sections.append(Section("The fit", [display_gallery(*pair) for pair in result.displays]))
    if result.truth:
        sections.append(Section("The reference", _reference(result)))
    return sections


def _choices(choices: Choices) -> list[Block]:
    error = (
        "The error is the root mean square difference between "
        f"{plural(choices.n_variables, 'posterior mean')} and the reference's, in posterior sd. "
        f"About {choices.floor:.2g} of it is the reference's own Monte Carlo error."
    )
    plot = partial(by_burn_in, choices.grid, recommended=choices.burn_in)
    panels = [
        ("Error against the reference", plot("error", "error, in sd")),
        ("Effective draws", plot("ess", "median ESS")),
        ("Draws kept", plot("kept", "draws")),
    ]
    how = f"There is one line for each lag, and the dashed line is the recommended burn-in. {error}"
    headings = {"burn_in": "burn-in", "lag": "lag", "kept": "draws kept", "ess": "ESS"}
    headings["error"] = "error"
    thinning = "A longer lag keeps fewer draws, and the ESS falls with them."
    cost = (
        f"Each strategy used about {choices.budget:,} sweeps, and its error was estimated from "
        f"{plural(choices.repeats, 'fresh run')}. One long run pays for burn-in once, but only "
        "several chains can show that they disagree."
    )
    ways = {"chains": "chains", "length": "sweeps each", "kept": "draws kept", "error": "error"}
    return [
        Gallery("Burn-ins and lags compared", how, panels),
        Table.of("The same comparison as a table", thinning, choices.grid, headings, None),
        Table.of(
            "Three ways to use the same number of sweeps",
            cost,
            choices.strategies,
            ways,
            "strategy",
        ),
    ]


def _reference(result: Check) -> list[Block]:
    assert result.truth is not None
    size = f"{result.truth.n_chains} × {result.truth.n_draws:,}"
    if (health := result.reference_diagnosis) is None:
        return [Text(f"The reference is {size} independent draws from the exact posterior.")]
    if result.truth_method == GIVEN:
        return [
            Text(f"The reference is the {size} draws that you gave."),
            *reference_health(health),
        ]
    divergences = plural(int(np.sum(result.truth.stats.get("diverging", 0))), "divergence")
    origin = (
        f"The reference is {size} draws from the PyMC model, with {divergences}. It shares no code "
        "and no starting point with the sampler, and a difference from it counts only if its own "
        "chains agree."
    )
    return [Text(origin), *reference_health(health)]
