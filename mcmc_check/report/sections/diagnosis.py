"""One run's convergence and mixing, and its weights if it has any."""

from typing import TYPE_CHECKING

from mcmc_check.checks.diagnostics.advice import running_advice
from mcmc_check.checks.diagnostics.diagnose import Diagnosis
from mcmc_check.checks.diagnostics.traces import Trace
from mcmc_check.checks.diagnostics.weights import Weights
from mcmc_check.core import plural
from mcmc_check.report.blocks import Block, Findings, Gallery, Section, Table, Text
from mcmc_check.report.figures import diagnostics as figures

if TYPE_CHECKING:
    from mcmc_check.checks.agreement.marginal_likelihood import EvidenceComparison

THINNING = "Thinning saves storage and never adds precision: keep every draw unless space is short."


def diagnosis_sections(result: Diagnosis, nested: bool = False) -> list[Section]:
    """`nested` is for a diagnosis whose findings are not already the page's own."""
    blocks: list[Block] = [Findings(result.findings)] if nested else []
    unit = "repetition" if result.resampled else "independent chain"
    facts = [f"{plural(result.chains, unit)} of {plural(result.draws, 'draw')}"]
    if result.acceptance_rate >= 0:
        facts.append(f"acceptance rate {result.acceptance_rate:.0%}")
    facts += [] if result.divergences is None else [plural(result.divergences, "divergence")]
    facts += [f"lowest E-BFMI {min(result.e_bfmi):.2f}"] if result.e_bfmi else []
    blocks.append(Text("; ".join(facts) + "."))
    if traces := result.traces[: 3 if nested else None]:
        ranks = [(t.name, figures.rank_plot(t.rank_counts)) for t in traces]
        how = "Each row is one chain. If the chains agree, every row is flat at its dashed line."
        blocks += [trace_gallery(traces), Gallery("Rank plots", how, ranks)]
        decays = [(t.name, figures.autocorrelation(t.autocorrelation)) for t in traces]
        how = "The faster it falls to zero, the larger the effective sample size."
        blocks.append(Gallery("Autocorrelation", how, decays))
    sections = [Section("Convergence", [*blocks, summary_table(result, "R-hat and ESS")])]
    if not nested:
        sections = weight_sections(result.weights) + sections
    if not nested and not result.resampled:
        advice = f"{running_advice(result.burn_in, result.lag, 'draw')} {THINNING}"
        sections.append(Section("Burn-in and lag", [Text(advice)]))
    return sections


def trace_gallery(traces: list[Trace]) -> Gallery:
    return Gallery(
        "Traces",
        "These are the slowest variables, and the log joint density if it is known. Each chain has "
        "its own colour. The chains should overlap, with no trend.",
        [(t.name, figures.trace(t.values)) for t in traces],
    )


def summary_table(result: Diagnosis, title: str) -> Table:
    headings = {
        "mean": "mean", "sd": "sd", "r_hat": "R-hat",
        "ess_bulk": "bulk ESS", "ess_tail": "tail ESS",
        "mcse_mean": "MCSE mean", "mcse_sd": "MCSE sd",
        "q5": "5%", "q50": "median", "mcse_q50": "MCSE median", "q95": "95%",
        "geweke_z": "Geweke z-score",
    }  # fmt: skip
    if "nested_r_hat" in result.judged:
        headings["nested_r_hat"] = "nested R-hat"
    how = "R-hat should be near 1 and ESS in the hundreds. Select a heading to sort."
    return Table.of(title, how, result.judged.sort_values("ess_bulk"), headings, "variable")


def reference_health(health: Diagnosis) -> list[Block]:
    traces = [trace_gallery(health.traces[:3])] if health.traces else []
    table = summary_table(health, "The reference's R-hat and ESS")
    return [Findings(health.findings), *traces, table]


def evidence_sections(result: "EvidenceComparison") -> list[Section]:
    return weight_sections(result.weights, "The estimates, as weights")


def weight_sections(weights: Weights | None, title: str = "Weights") -> list[Section]:
    if weights is None:
        return []
    how = (
        "The more slowly the first curve rises, the more evenly the weight is spread. If the "
        "second climbs to the left as steeply as the dashed line, the weights may have infinite "
        "variance, and standard errors cannot be trusted."
    )
    panels = [
        ("Cumulative weight", figures.cumulative_weight(weights)),
        ("The largest weights", figures.weight_tail(weights)),
    ]
    note = "Other figures show each draw repeated in proportion to its weight."
    return [Section(title, [Text(f"{weights}. {note}"), Gallery("Weight plots", how, panels)])]
