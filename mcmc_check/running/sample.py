"""`sample`: run a step as chains, and return ArviZ data."""

from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

from mcmc_check.adapters.steps import as_step
from mcmc_check.core import PathLike, arguments
from mcmc_check.core.calls import Call
from mcmc_check.draws.arviz_data import to_arviz
from mcmc_check.models import resolve_model
from mcmc_check.running.chains import Chains
from mcmc_check.running.checkpoint import Checkpoint
from mcmc_check.running.pool import Pool


def sample(
    step: Any,
    model: Any,
    data: Any,
    *,
    chains: int = 4,
    draws: int = 1000,
    warmup: int = 500,
    thin: int = 1,
    var_names: Iterable[str] | None = None,
    init: Any = None,
    seed: int | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    checkpoint: PathLike | None = None,
) -> Any:
    """Run chains from dispersed starts. Returns `InferenceData`, or `DataTree` on ArviZ 1.x.

    `draws` counts what each chain keeps, one every `thin` sweeps; `warmup` sweeps come first and
    are kept in their own group. A built-in story draws back what the step integrates out. `init`
    is one state, or one for each chain, laid over the model's own starts.
    """
    call = Call.of("mc.sample", sample, locals())
    model = resolve_model(model)
    warmup = arguments.count("warmup", warmup, least=0)
    draws, thin = arguments.count("draws", draws), arguments.count("thin", thin)
    kept = Checkpoint(checkpoint, call)
    seed = kept.seed
    with Pool(workers, executor, kept) as pool:
        run = Chains(
            as_step(step),
            model,
            model.members.prepare(data),
            pool,
            chains=arguments.count("chains", chains),
            seed=seed,
            init=init,
            var_names=call["var_names"],
        )
        early = run.advance(warmup, label="Warming up") if warmup else None
        result = to_arviz(replace(run.advance(draws, thin), warmup=early))
    result["posterior"].attrs["seed"] = str(seed)
    return result
