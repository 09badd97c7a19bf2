"""`check`: everything that applies to a sampler, a model and some data, under one verdict."""

from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

from mcmc_check.adapters.spelling import call_line
from mcmc_check.adapters.steps import as_step, name_of
from mcmc_check.checks.validation.validate import REPLICATES
from mcmc_check.checks.whole.ground_truth import ground_truth
from mcmc_check.checks.whole.independent import check_independent
from mcmc_check.checks.whole.job import Job
from mcmc_check.checks.whole.result import Check
from mcmc_check.core import Independent, PathLike, arguments
from mcmc_check.core.calls import Call
from mcmc_check.models import resolve_model
from mcmc_check.running.checkpoint import Checkpoint
from mcmc_check.running.pool import Pool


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
    step, model = as_step(step) if is_chain else step, resolve_model(model)
    data = model.members.prepare(data)
    truth = ground_truth(model, data, reference)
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
            result = Job(step, model, data, pool, call, init, **settings).run(validate, truth)
        else:
            result = check_independent(step, model, data, truth, pool, settings)
    return replace(
        result,
        remarks=pool.remarks,
        settings=call.settings | {"model": repr(model.original)},
        subject=name_of(step),
        reproduce=call_line(call),
    )
