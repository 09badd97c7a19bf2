"""`sample`: run a step as chains, and return ArviZ data."""

import warnings
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import replace

from mcmc_check.adapters.binding import Setting
from mcmc_check.adapters.steps import SamplerLike, step_for
from mcmc_check.core import DataSet, PathLike, arguments
from mcmc_check.core.calls import Call
from mcmc_check.draws.arviz_data import ArviZData, to_arviz
from mcmc_check.models import ModelLike, resolve_model
from mcmc_check.running.chains import Chains, Init, first_start
from mcmc_check.running.checkpoint import Checkpoint
from mcmc_check.running.pool import Pool


def sample(
    step: SamplerLike,
    model: ModelLike,
    data: DataSet = None,
    *,
    chains: int = 4,
    draws: int = 1000,
    warmup: int = 500,
    thin: int = 1,
    var_names: Iterable[str] | None = None,
    init: Init = None,
    seed: int | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    checkpoint: PathLike | None = None,
) -> ArviZData:
    """Run chains from dispersed starts. Returns `InferenceData`, or `DataTree` on ArviZ 1.x.

    Args:
        step, model, data, seed, workers, executor, checkpoint: As in `check`.
        chains, draws, thin: Each chain keeps `draws` states, one every `thin` sweeps. A built-in
            model also draws the variables that the step integrates out.
        warmup: The number of warm-up sweeps. Their draws are stored in a separate group.
        var_names: The variables to keep. If they are only some of a built-in mixture's or topic
            model's, its own samplers draw no others, and `lp` is the log joint of the labels, with
            the parameters integrated out.
        init: One starting state, or one for each chain. Variables that it omits take the model's
            own starting values.

    >>> model = mc.Model(lambda rng: ({"x": rng.normal()}, {}))
    >>> mc.sample(lambda state, data, rng: {"x": rng.normal()}, model, {})["posterior"]["x"].shape
    (4, 1000)
    """
    call = Call.of("mc.sample", sample, locals())
    resolved, kept = resolve_model(model), Checkpoint(checkpoint, call)
    for note in () if resolved.is_built_in else resolved.members.notes():
        warnings.warn(str(note), stacklevel=2)
    warmup, chains = arguments.count("warmup", warmup, least=0), arguments.count("chains", chains)
    draws, thin = arguments.count("draws", draws), arguments.count("thin", thin)
    with Pool(workers, executor, kept) as pool:
        data, init = (
            resolved.members.prepare(data),
            init if init is None or isinstance(init, Mapping) else list(init),
        )
        bound = step_for(step, Setting(resolved, kept.seed, data=data, start=first_start(init)))
        shared = bound, resolved, data, pool
        run = Chains(*shared, chains=chains, seed=kept.seed, init=init, var_names=call["var_names"])
        early = run.advance(warmup, label="Warming up") if warmup else None
        result = to_arviz(replace(run.advance(draws, thin), warmup=early))
    result["posterior"].attrs["seed"] = str(kept.seed)
    return result
