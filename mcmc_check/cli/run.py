"""`mcmc-check check` and `mcmc-check run`: the whole check, of a user's model or a built-in one."""

from contextlib import nullcontext
from math import prod
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import mcmc_check as mc
from mcmc_check.cli import catalogue, languages, options, output, user_code
from mcmc_check.cli.cluster import run_check
from mcmc_check.cli.user_code import find_data, find_sampler_and_model, find_step
from mcmc_check.core import arguments
from mcmc_check.core.memory import collecting_garbage_rarely

if TYPE_CHECKING:
    from mcmc_check.checks.whole.result import Check

_MOST_DENSE = 20_000_000  # cells
_STORY_OPTIONS = (
    "components", "evidence", "topic_prior", "concentration", "columns", "class_prior",
    "word_prior", "max_words", "text_column", "label_column", "encoding",
)  # fmt: skip

Prior = Annotated[
    str | None,
    Option(help="A number, numbers separated by commas, or gamma:SHAPE,RATE to sample it."),
]


def check(
    step: options.StepName = None,
    model: options.ModelName = None,
    data: options.DataFile = None,
    init: Annotated[
        str | None,
        Option(
            metavar="FILE|module:dict",
            help="The chains' starting point, in any format that --data takes.",
        ),
    ] = None,
    reference: Annotated[
        list[str] | None,
        Option(
            metavar="REF...",
            help="What to compare the run with: files of draws, module:name, exact or pymc.",
        ),
    ] = None,
    validate: Annotated[bool, Option(help="Test the sampler on simulated data too.")] = True,
    out: options.Out = options.DEFAULT_OUT,
    seed: options.Seed = None,
    chains: options.Chains = 4,
    draws: options.Draws = 2000,
    warmup: options.Warmup = 500,
    budget: options.Budget = 100_000,
    replicates: options.Replicates = 20_000,
    effort: options.Effort = None,
    evaluations: options.Evaluations = arguments.EVALUATIONS,
    alpha: options.Alpha = arguments.ALPHA,
    tolerance: options.Tolerance = arguments.TOLERANCE,
    encoding: options.Encoding = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    command: languages.Command = None,
    timeout: languages.Timeout = arguments.TIMEOUT,
    labels: languages.Labels = None,
) -> None:
    """Check your own sampler on your own data.

    It is tested on simulated data, and its run is compared with the model's density or a reference.

    Example: mcmc-check check my_sampler:step --model my_sampler:model --data data.json
    """
    output.prepare(out)
    notes: list[str] = []
    sampler, found = find_sampler_and_model(step, model, command, timeout, labels)
    observed = find_data(data, found, notes, encoding)
    start = init and find_data(init, None, notes, encoding)
    output.say_notes(notes)
    truth = _reference(reference)
    result = run_check(mc.check, locals(), sampler, found, observed, reference=truth, init=start)
    result.subject = options.subject(step or command, model)
    result.subject += f", on {Path(data).name}" if data else ""
    write_draws(result, out)
    output.finish(result, out, notes)


def _reference(words: list[str] | None) -> object:
    if not words or len(words) > 1:
        return list(map(Path, words)) if words else None
    return user_code.find(words[0]) if user_code.is_code_not_file(words[0]) else words[0]


def run(
    story: Annotated[
        str, Argument(metavar="model", help=f"One of {', '.join(catalogue.STORIES)}.")
    ],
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
            "--components",
            "--classes",
            "--topics",
            min=1,
            help=(
                "The number of components, classes or topics. Default: 2, or as many as the labels "
                "show."
            ),
        ),
    ] = None,
    evidence: Annotated[
        list[str] | None,
        Option(metavar="NODE=STATE...", help="The observed nodes of a Bayesian network."),
    ] = None,
    class_prior: Prior = None,
    topic_prior: Prior = None,
    word_prior: Prior = None,
    concentration: Prior = None,
    columns: Annotated[
        str | None,
        Option(
            help="The columns to read from a table of points or tosses. Default: all suitable ones."
        ),
    ] = None,
    max_words: Annotated[
        int | None,
        Option(min=0, help="Keep this many of the commonest words, or all for 0. Default: 1000."),
    ] = None,
    text_column: Annotated[
        str | None, Option(help="The column of documents, if it is not called text.")
    ] = None,
    label_column: Annotated[
        str | None, Option(help="The column of labels, if it is not called label.")
    ] = None,
    encoding: options.Encoding = None,
    chains: options.Chains = 4,
    draws: options.Draws = 2000,
    warmup: options.Warmup = 500,
    budget: options.Budget = 100_000,
    reference: Annotated[
        str | None,
        Option(
            metavar="exact|pymc",
            help=(
                "What to compare the run with. Default: the exact posterior if it is small enough."
            ),
        ),
    ] = None,
    replicates: options.Replicates = 20_000,
    alpha: options.Alpha = arguments.ALPHA,
    tolerance: options.Tolerance = arguments.TOLERANCE,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Check a sampler for a built-in model on your data.

    Its run is compared with PyMC or with the exact posterior.

    Depending on the model, the correct samplers include collapsed, uncollapsed, pi-integrated and
    split-merge. For bayes-net they are forward, rejection, likelihood-weighting, gibbs and blocked,
    and for coin they are conjugate and metropolis.

    Some samplers are deliberately wrong. For naive-bayes these are inverted-ratio,
    words-independent, repeated-words-ignored, extra-minus-1, own-count-kept and
    operator-precedence. There is also children-ignored for bayes-net, and hastings-term-missing for
    coin.

    Example: mcmc-check run naive-bayes messages.tsv --sampler own-count-kept

    Example: mcmc-check run bayes-net alarm --evidence john_calls=true mary_calls=true
    """
    output.prepare(out)
    notes: list[str] = []
    given = locals() | {"evidence": options.names(evidence)}
    is_users = user_code.is_user_code(sampler)
    with nullcontext() if is_users else collecting_garbage_rarely():
        model, observed = catalogue.load(
            story, data, notes, **{n: given[n] for n in _STORY_OPTIONS}
        )
        step = find_step(sampler, model)
        counts = observed.get("counts") if is_users else None
        if counts is not None and prod(counts.shape) <= _MOST_DENSE:
            observed = {**observed, "counts": counts.toarray()}  # as a plain step expects them
        output.say_notes(notes)
        result = run_check(mc.check, given, step, model, observed)
        name = sampler if is_users else step.name
        result.subject = f"{story}, sampler {name}, on {data.name}"
        write_draws(result, out)
        output.finish(result, out, notes)


def write_draws(result: "Check", out: Path) -> None:
    from mcmc_check.draws.arviz_data import write_netcdf

    write_netcdf(result.run, out / "draws.nc")
    if result.truth:
        write_netcdf(result.truth, out / "reference.nc")
    elif (out / "reference.nc").exists():  # an earlier run's would pass for this one's
        (out / "reference.nc").replace(out / "earlier-reference.nc")
