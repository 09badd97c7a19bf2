"""`mcmc-check run`."""

from math import prod
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import mcmc_check as mc
from mcmc_check.cli import catalogue, options, output
from mcmc_check.cli.cluster import cluster
from mcmc_check.cli.user_code import find_step, is_user_code
from mcmc_check.core import arguments

if TYPE_CHECKING:
    from mcmc_check.checks.whole.result import Check

_MOST_DENSE = 20_000_000  # cells

Prior = Annotated[str | None, Option(help="A number, several with commas, or gamma:SHAPE,RATE.")]


def run(
    story: Annotated[str, Argument(help=", ".join(catalogue.STORIES))],
    data: Annotated[
        Path,
        Argument(help="A table, corpus or BIF file; or faithful, galaxies, austen, alarm or xor."),
    ],
    sampler: Annotated[
        str, Option(metavar="NAME|module:function", help="A built-in sampler, or your own step.")
    ] = "collapsed",
    out: options.Out = options.DEFAULT_OUT,
    seed: options.Seed = None,
    components: Annotated[
        int | None,
        Option(
            "--components", "--classes", "--topics", min=1, help="Default: 2, or those labelled."
        ),
    ] = None,
    evidence: Annotated[
        list[str] | None, Option(metavar="NODE=STATE...", help="What is observed in a network.")
    ] = None,
    class_prior: Prior = None,
    topic_prior: Prior = None,
    word_prior: Prior = None,
    concentration: Prior = None,
    columns: Annotated[
        str | None, Option(help="Of a table of points or tosses. Default: all that fit.")
    ] = None,
    max_words: Annotated[int | None, Option(min=0, help="Default: 1000. 0 keeps all.")] = None,
    text_column: Annotated[str | None, Option(help="If it is not called text.")] = None,
    label_column: Annotated[str | None, Option(help="If it is not called label.")] = None,
    encoding: options.Encoding = None,
    chains: options.Chains = 4,
    draws: options.Draws = 2000,
    warmup: options.Warmup = 500,
    budget: options.Budget = 100_000,
    reference: Annotated[
        str | None, Option(metavar="exact|pymc", help="Default: exact if small.")
    ] = None,
    replicates: options.Replicates = 20_000,
    alpha: options.Alpha = arguments.ALPHA,
    tolerance: options.Tolerance = arguments.TOLERANCE,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Check a sampler for a built-in story on your data, against PyMC and exact answers.

    Right samplers: collapsed, uncollapsed, pi-integrated, split-merge. Wrong ones, for naive-bayes:
    inverted-ratio, words-independent, repeated-words-ignored, extra-minus-1, own-count-kept,
    operator-precedence. For bayes-net: forward, rejection, likelihood-weighting, gibbs, blocked,
    and the wrong children-ignored. For coin: conjugate, metropolis, and the wrong
    hastings-term-missing.

    Example: mcmc-check run naive-bayes messages.tsv --sampler own-count-kept

    Example: mcmc-check run bayes-net alarm --evidence john_calls=true mary_calls=true
    """
    output.prepare(out)
    notes: list[str] = []
    model, observed = catalogue.load(
        story,
        data,
        notes,
        components=components,
        evidence=options.names(evidence),
        topic_prior=topic_prior,
        concentration=concentration,
        columns=columns,
        class_prior=class_prior,
        word_prior=word_prior,
        max_words=max_words,
        text_column=text_column,
        label_column=label_column,
        encoding=encoding,
    )
    step = find_step(sampler, model)
    if (
        is_user_code(sampler)
        and "counts" in observed
        and prod(observed["counts"].shape) <= _MOST_DENSE
    ):
        observed["counts"] = observed["counts"].toarray()  # as a plain step expects them
    output.say("\n".join(notes))
    with cluster(scheduler) as executor, output.resumable(out) as checkpoint:
        result = mc.check(
            step,
            model,
            observed,
            alpha=alpha,
            tolerance=tolerance,
            chains=chains,
            draws=draws,
            warmup=warmup,
            budget=budget,
            replicates=replicates,
            reference=reference,
            seed=seed,
            workers=workers,
            executor=executor,
            checkpoint=checkpoint,
        )
    result.subject = (
        f"{story}, sampler {sampler if is_user_code(sampler) else step.name}, on {data.name}"
    )
    write_draws(result, out)
    output.finish(result, out, notes)


def write_draws(result: "Check", out: Path) -> None:
    from mcmc_check.draws.arviz_data import write_netcdf

    write_netcdf(result.run, out / "draws.nc")
    if result.truth:
        write_netcdf(result.truth, out / "reference.nc")
    elif (out / "reference.nc").exists():  # an earlier run's would pass for this one's
        (out / "reference.nc").replace(out / "earlier-reference.nc")
