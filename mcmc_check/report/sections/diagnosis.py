"""One run's convergence and mixing."""

from mcmc_check.checks.diagnostics.advice import running_advice
from mcmc_check.checks.diagnostics.diagnose import Diagnosis
from mcmc_check.checks.diagnostics.traces import Trace
from mcmc_check.core import plural
from mcmc_check.report.blocks import Block, Findings, Gallery, Section, Table, Text
from mcmc_check.report.figures.autocorrelation import autocorrelation
from mcmc_check.report.figures.ranks import rank_plot
from mcmc_check.report.figures.trace import trace
from mcmc_check.report.sections.weights import weight_sections

THINNING = "Thinning saves storage and never adds precision: keep every draw unless space is short."


def diagnosis_sections(result: Diagnosis, nested: bool = False) -> list[Section]:
    """`nested` is for a diagnosis whose findings are not already the page's own."""
    blocks: list[Block] = [Findings(result.findings)] if nested else []
    unit = "repetition" if result.resampled else "independent chain"
    facts = [f"{plural(result.chains, unit)} of {plural(result.draws, 'draw')}"]
    facts += [f"acceptance rate {result.acceptance_rate:.0%}"] * (result.acceptance_rate >= 0)
    facts += [] if result.divergences is None else [plural(result.divergences, "divergence")]
    facts += [f"lowest E-BFMI {min(result.e_bfmi):.2f}"] if result.e_bfmi else []
    blocks.append(Text("; ".join(facts) + "."))
    traces = result.traces[: 3 if nested else None]
    if traces:
        blocks += [
            trace_gallery(traces),
            Gallery(
                "Rank plots",
                "One row a chain. If the chains agree, every row is flat at its dashed line.",
                [(t.name, rank_plot(t.rank_counts)) for t in traces],
            ),
            Gallery(
                "Autocorrelation",
                "The sooner it falls to zero, the more each draw is worth.",
                [(t.name, autocorrelation(t.autocorrelation)) for t in traces],
            ),
        ]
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
        "The log joint, where it is known, and the slowest variables; one colour a chain. They "
        "should overlap, with no trend.",
        [(t.name, trace(t.values)) for t in traces],
    )


def summary_table(result: Diagnosis, title: str) -> Table:
    headings = {
        "mean": "mean",
        "sd": "sd",
        "r_hat": "R-hat",
        "ess_bulk": "bulk ESS",
        "ess_tail": "tail ESS",
        "mcse_mean": "MCSE mean",
        "mcse_sd": "MCSE sd",
        "q5": "5%",
        "q50": "median",
        "mcse_q50": "MCSE median",
        "q95": "95%",
        "geweke_z": "Geweke z",
    } | ({"nested_r_hat": "nested R-hat"} if "nested_r_hat" in result.judged else {})
    return Table.of(
        title,
        "R-hat should be near 1 and ESS in the hundreds. Select a heading to sort.",
        result.judged.sort_values("ess_bulk"),
        headings,
        "variable",
    )


def reference_health(health: Diagnosis) -> list[Block]:
    traces = [trace_gallery(health.traces[:3])] if health.traces else []
    return [
        Findings(health.findings),
        *traces,
        summary_table(health, "The reference's R-hat and ESS"),
    ]
