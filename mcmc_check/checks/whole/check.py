"""`check`: everything that applies to a sampler, a model and some data, under one verdict."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import fields, replace

from mcmc_check.adapters.binding import Setting
from mcmc_check.adapters.spelling import call_line
from mcmc_check.adapters.steps import SamplerLike, name_of, step_for
from mcmc_check.checks.validation.validate import REPLICATES
from mcmc_check.checks.whole.ground_truth import ground_truth
from mcmc_check.checks.whole.independent import check_independent
from mcmc_check.checks.whole.job import Job
from mcmc_check.checks.whole.result import Check
from mcmc_check.checks.whole.settings import Settings
from mcmc_check.core import DataSet, Independent, PathLike, arguments, threads
from mcmc_check.core.calls import Call
from mcmc_check.models import ModelLike, is_model, resolve_model
from mcmc_check.models.resolved import is_built_in
from mcmc_check.running.chains import Init, first_start
from mcmc_check.running.checkpoint import Checkpoint
from mcmc_check.running.pool import Pool


def check(
    step: SamplerLike | Independent,
    model: ModelLike,
    data: DataSet = None,
    *,
    alpha: float = arguments.ALPHA,
    tolerance: float = arguments.TOLERANCE,
    chains: int = 4,
    draws: int = 2000,
    warmup: int = 500,
    budget: int = 100_000,
    replicates: int = REPLICATES,
    validate: bool = True,
    effort: arguments.Effort | None = None,
    reference: object = None,
    evaluations: int = arguments.EVALUATIONS,
    init: Init = None,
    seed: int | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    checkpoint: PathLike | None = None,
) -> Check:
    """Test a sampler on simulated data, then run it on `data` and test that run.

    The run is compared with a reference, with the model's density, or with both.

    Args:
        step: A function `step(state, data, rng)` that makes one sweep and returns the new state. It
            may also be a dict of named updates, which are then tested alone too, or one of
            `mc.adapters`.
        model: A `Model`, a PyMC model, a built-in model, or any object with a model's methods.
        data: Your data, in the form that the step and the model take.
        alpha: The false-alarm rate of all the tests together.
        tolerance: The error, in posterior sd, that a pass rules out.
        chains, draws, warmup, init: As in `sample`.
        budget: The most sweeps that a chain may be extended to while the verdict is inconclusive.
        validate, replicates: Whether to test on simulated data too, and on how many data sets.
        effort: How long the tests on simulated data run. "quick" stops as soon as an error of
            `tolerance` is ruled out, and "thorough" runs far longer, to find small errors.
        reference: "exact", "pymc", or anything that `compare` takes. By default it is the exact
            posterior wherever that can be enumerated, and otherwise the model's PyMC version.
        evaluations: The approximate limit on evaluations of the model's density in one test of the
            run.
        seed: The random seed, which gives the same result with any number of workers. By default a
            new one is chosen, and recorded in the result.
        workers, executor: The number of processes to use, or else an executor or Dask client of
            your own.
        checkpoint: A folder in which to save progress. If the call is interrupted, repeating it
            resumes from there.

    >>> model = mc.Model(log_density=lambda state, data: -((state["x"] - data) ** 2) / 2)
    >>> mc.check(lambda state, data, rng: {"x": rng.normal()}, model, 1.0, init={"x": 0.0}).verdict
    'fail'
    """
    call = Call.of("mc.check", check, locals())
    resolved = resolve_model(model)
    data = resolved.members.prepare(data)
    truth, kept = ground_truth(resolved, data, reference), Checkpoint(checkpoint, call)
    call = call.having(seed=kept.seed)
    settings = Settings(**{each.name: call[each.name] for each in fields(Settings)})
    is_ours = resolved.is_built_in and is_built_in(step) and not is_model(reference)
    with Pool(workers, executor, kept, only_our_code=is_ours) as pool, threads.at_most(workers):
        if isinstance(step, Independent) and not callable(step):
            result = check_independent(step, resolved, data, truth, pool, settings)
        else:
            init = init if init is None or isinstance(init, Mapping) else list(init)
            bound = step_for(step, Setting(resolved, kept.seed, data=data, start=first_start(init)))
            result = Job(step, bound, resolved, data, pool, call, init, settings).run(
                validate, truth
            )
    return replace(
        result,
        findings=result.findings + resolved.members.notes(),
        remarks=pool.remarks,
        settings=call.settings | {"model": repr(resolved.original)},
        subject="updates" if isinstance(step, Mapping) else name_of(step),
        reproduce=call_line(call),
    )
