"""`check`: everything that applies to a sampler, a model and some data, under one verdict."""

from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

from mcmc_check import arguments
from mcmc_check.calls import Call
from mcmc_check.checking.independent import check_independent
from mcmc_check.checking.job import Job
from mcmc_check.checking.result import Check
from mcmc_check.checking.sources import sources_of_truth
from mcmc_check.files import PathLike
from mcmc_check.models.story import Story
from mcmc_check.running.checkpoint import Checkpoint
from mcmc_check.running.pool import Pool
from mcmc_check.running.steps import Independent, as_step, call_line, name_of
from mcmc_check.validation.validate import REPLICATES


def check(
    step: Any,
    model: Any,
    data: Any = None,
    *,
    alpha: float = arguments.ALPHA,
    tolerance: float = arguments.TOLERANCE,
    chains: int = 4,
    draws: int = 2000,
    warmup: int = 500,
    budget: int = 100_000,
    replicates: int = REPLICATES,
    validate: bool = True,
    reference: Any = None,
    evaluations: int = arguments.EVALUATIONS,
    init: Any = None,
    seed: int | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    checkpoint: PathLike | None = None,
) -> Check:
    """Validate the sampler on simulated data, run it on `data`, and hold that run to the truth.

    The truth is the model's density, in at most about `evaluations` calls of it, and a reference
    where there is one. While the answer is inconclusive the chains run longer, up to `budget`
    sweeps each. `reference` is "exact", "pymc", or anything that `compare` takes. By default the
    exact posterior is used wherever it can be enumerated, and else the model's PyMC form.
    """
    call = Call.of("mc.check", check, locals())
    arguments.check_levels(alpha, tolerance)
    is_chain = callable(step) or not isinstance(step, Independent)
    step, story = as_step(step) if is_chain else step, Story(model)
    data = story.prepare(data)
    truth = sources_of_truth(story, data, reference)
    settings: dict[str, Any] = {
        "alpha": alpha,
        "tolerance": tolerance,
        "chains": arguments.count("chains", chains),
        "draws": arguments.count("draws", draws),
        "warmup": arguments.count("warmup", warmup, least=0),
        "budget": arguments.count("budget", budget),
        "replicates": arguments.count("replicates", replicates),
        "evaluations": arguments.count("evaluations", evaluations),
    }
    kept = Checkpoint(checkpoint, call)
    call, settings = call.having(seed=kept.seed), {"seed": kept.seed} | settings
    with Pool(workers, executor, kept) as pool:
        if is_chain:
            result = Job(step, story, data, pool, call, init, **settings).run(validate, truth)
        else:
            result = check_independent(step, story, data, truth, pool, settings)
    return replace(
        result,
        remarks=pool.remarks,
        settings=call.settings | {"model": repr(story.model)},
        subject=name_of(step),
        reproduce=call_line(call),
    )
