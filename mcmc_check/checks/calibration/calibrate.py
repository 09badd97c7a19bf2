"""`calibrate`: simulation-based calibration (Talts et al., 2018) of a black box.

If `fit` is right, a simulated state is one more draw from its posterior, so its rank among the
fitted draws is uniform for any function of state and data (Modrák et al., 2023).
"""

from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar

import numpy as np
import pandas as pd

from mcmc_check.adapters.binding import Adapter, Setting
from mcmc_check.adapters.processes.adapter import Process
from mcmc_check.adapters.spelling import call_line
from mcmc_check.adapters.steps import name_of
from mcmc_check.adapters.whole_runs import Script, WholeRun
from mcmc_check.checks.calibration.fits import Job, Ranked, rank_batch
from mcmc_check.checks.calibration.joining import Join
from mcmc_check.checks.calibration.miscalibration import habit_of, other_suspect
from mcmc_check.checks.calibration.posterior_sbc import PosteriorJob, with_density_findings
from mcmc_check.checks.calibration.uniformity import NO_CLEAR_SHAPE, Uniformity
from mcmc_check.checks.density.judge import Settings
from mcmc_check.checks.density.result import DensityTest
from mcmc_check.checks.validation.findings import coverage, selected
from mcmc_check.checks.validation.quantities import UserStatistics
from mcmc_check.checks.validation.statistics import Statistic, Statistics
from mcmc_check.checks.validation.trial import Pilot
from mcmc_check.checks.validation.validate import named_functions
from mcmc_check.core import (
    Array,
    Code,
    DataSet,
    Fit,
    InputError,
    PathLike,
    arguments,
    at_least,
    progress,
    standard_errors,
)
from mcmc_check.core.calls import Call
from mcmc_check.core.results import Finding, Result, Verdict, as_doubts, codes_of
from mcmc_check.core.streams import stream
from mcmc_check.core.wording import plural
from mcmc_check.models import ModelLike, resolve_model
from mcmc_check.running.checkpoint import Checkpoint
from mcmc_check.running.pool import Pool

REPLICATES = 1500
_FEWEST = 4  # a fit with fewer nearly independent draws cannot be ranked fairly
_BATCH = 25
_SWEEPS, _LONGER = 250, 8  # of a script
_EARLY_TEST = 150
_EARLY_SHARE = 0.2  # of alpha
# Within one data set, these order the draws in ways that a quantity's own level does not.
_KINDS = ("level", "spread given the data", "product", "product given the data")


@dataclass(kw_only=True, repr=False, eq=False)
class Calibration(Result):
    kind: ClassVar[str] = "calibrate"
    headlines: ClassVar[dict[Verdict, str]] = {
        Verdict.PASS: "The fit is calibrated on data simulated from its model.",
        Verdict.FAIL: "The fit does not give the model's posterior.",
        Verdict.INCONCLUSIVE: "These fits cannot show whether the method is calibrated.",
    }
    detail_names = "replicates thinning resolution density"

    table: pd.DataFrame  # a row for each statistic, the worst first
    uniformity: Uniformity  # rows as in `table`'s column `row`
    replicates: int
    thinning: int  # the median over fits
    resolution: float
    density: DensityTest | None = None  # in posterior SBC, of the fits to the given data

    def details(self) -> dict[str, object]:
        return super().details() | {"table": self.table.drop(columns="row")}


def calibrate(
    fit: Fit | Adapter,
    model: ModelLike,
    *,
    given: DataSet = None,
    join: Join | None = None,
    alpha: float = arguments.ALPHA,
    tolerance: float = arguments.TOLERANCE,
    replicates: int = REPLICATES,
    statistics: UserStatistics | None = None,
    seed: int | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    checkpoint: PathLike | None = None,
) -> Calibration:
    """Test a whole fitting procedure by simulation-based calibration (SBC).

    Args:
        fit: `fit(data, rng) -> draws`, in any form that `compare` takes, or as a dict of arrays
            shaped `(draw, ...)`; or `adapters.whole_run`. Draws are thinned by their own
            autocorrelation time.
        model: A model that can simulate.
        given: Your own data, for posterior SBC, which works with vague and improper priors. Each
            replicate takes a state from the fit to these data, simulates more data from it with the
            model's `simulate_data`, and fits both data sets together.
        join: `join(given, new)` combines two data sets into one. By default the new observations
            are appended to the given ones.
        replicates: The number of simulated data sets to fit.
        alpha, tolerance, statistics, seed, workers, executor, checkpoint: As in `validate`.

    >>> biased = lambda data, rng: {"x": rng.normal(1, size=50)}
    >>> mc.calibrate(biased, mc.Model(lambda rng: ({"x": rng.normal()}, {}))).verdict
    'fail'
    """
    call = Call.of("mc.calibrate", calibrate, locals())
    arguments.check_levels(alpha, tolerance)
    if not (callable(fit) or isinstance(fit, WholeRun | Process)):
        raise InputError(f"fit must be a function fit(data, rng), not {type(fit).__name__}.")
    if join is not None and (given is None or not callable(join)):
        raise InputError("join must be a function of (given, new), and is used only with `given`.")
    saved = Checkpoint(checkpoint, call)
    replicates, seed = arguments.count("replicates", replicates), saved.seed
    resolved, extra = resolve_model(model), named_functions("statistics", statistics)
    settings = Settings(alpha, tolerance, seed=seed)
    with Pool(workers, executor, saved) as pool:
        resolved = resolved.selecting(stream(seed, "survey")) if given is None else resolved
        if isinstance(fit, Process):
            fit = fit.as_fit(Setting(resolved, seed))
        if isinstance(fit, WholeRun):
            data = given if given is None else resolved.members.prepare(given)
            script = Script(fit, Setting(resolved, seed, given is None, data))
        own = partial(script.fit, _SWEEPS, _SWEEPS) if isinstance(fit, WholeRun) else fit
        if given is not None:
            job, pilot = PosteriorJob.of(own, resolved, seed, given, join)
            result = calibration_of(job, pilot, extra, replicates, settings, pool)
        elif isinstance(fit, WholeRun):
            result = calibration_of_script(script, _SWEEPS, extra, replicates, settings, pool)
        else:
            plain = Job(own, resolved, seed), Pilot.of(resolved, seed)
            result = calibration_of(*plain, extra, replicates, settings, pool)
    call = call.having(seed=seed)
    return replace(
        result,
        findings=result.findings + resolved.members.notes(),
        remarks=pool.remarks,
        settings=call.settings,
        subject=name_of(fit, "fit"),
        reproduce=call_line(call),
    )


def calibration_of_script(
    script: Script,
    sweeps: int,
    extra: UserStatistics,
    replicates: int,
    settings: Settings,
    pool: Pool,
) -> Calibration:
    """Each run drops `sweeps`, and keeps as many.

    Short runs can fail a right script, so a failure counts only if far longer ones fail too.
    """
    model, pilot = script.setting.model, Pilot.of(script.setting.model, settings.seed)
    for attempt, length in enumerate((sweeps, _LONGER * sweeps)):
        job = Job(partial(script.fit, length, length), model, settings.seed + attempt)
        result = calibration_of(job, pilot, extra, replicates, settings, pool)
        if result.verdict != Verdict.FAIL and Code.SHORT_FITS not in codes_of(result.findings):
            break
    return result


def calibration_of(
    job: Job, pilot: Pilot, extra: UserStatistics, replicates: int, settings: Settings, pool: Pool
) -> Calibration:
    probe = job.replicate("probe", pilot.shapes).draws
    shapes = {name: pilot.shapes[name] for name in probe.variables}
    watched = Statistics(job.model, pilot.states, pilot.data, shapes, extra)
    rows = [at for at, label in enumerate(watched.labels) if label.kind in _KINDS]
    posterior, density, cause = job if isinstance(job, PosteriorJob) else None, None, None
    if posterior and posterior.has_density:
        settings = replace(settings, alpha=settings.alpha / 2)
    pool.expect(job.model.members.slow_to_copy, partial(job.rehearsal, shapes))
    results, found = _ranked(job, watched, rows, replicates, settings.alpha, pool)
    if posterior and posterior.has_density:
        density = posterior.against_density(results, pool, settings)
    if found.excess.max() > 1:
        cause = habit_of(job, pilot, shapes)
        if not (cause or (density and density.verdict == Verdict.FAIL)):
            cause = other_suspect(job, pilot, shapes, len(results), pool, settings)
    kept = np.array([result.among for result in results])
    labels = [watched.labels[row] for row in rows]
    table = pd.DataFrame(
        {
            "excess": found.excess,
            "bias_z": found.bias,
            "width_z": found.width,
            "row": range(len(rows)),
        },
        index=[label.quantity.name if label.kind == "level" else str(label) for label in labels],
    ).sort_values("excess", ascending=False)
    table["shape"] = [_shape(found, labels, row) for row in table["row"]]
    plain = [label.kind == "level" and label.quantity.role == "element" for label in labels]
    resolution = found.resolution(len(results), float(np.median(kept)))
    findings = _findings(table, np.array(plain)[table["row"]], kept, resolution, settings.tolerance)
    if cause and cause.verdict == Verdict.INCONCLUSIVE:
        findings = as_doubts(findings, codes_of(findings))
    findings = [cause, *findings] if cause else findings
    if posterior:
        findings = with_density_findings(findings, density)
    findings += coverage(watched, pilot) + ([] if posterior else selected(job.model))
    return Calibration(
        findings=findings,
        table=table,
        uniformity=found,
        replicates=len(results),
        thinning=int(np.median([result.thinning for result in results])),
        resolution=resolution,
        density=density,
    )


def _ranked(
    job: Job, watched: Statistics, rows: list[int], replicates: int, alpha: float, pool: Pool
) -> tuple[list[Ranked], Uniformity]:
    """A gross error stops it early."""
    results: list[Ranked] = []
    numbers = range(replicates)
    tasks = [(job, watched, rows, numbers[at : at + _BATCH]) for at in numbers[::_BATCH]]
    with progress(["Calibrating"], replicates) as advance:
        for batch in pool.map(rank_batch, tasks):
            results += batch
            advance(0, len(batch))
            if len(results) in (_EARLY_TEST, replicates):
                share = 1 - _EARLY_SHARE if len(results) == replicates else _EARLY_SHARE
                found = Uniformity.of(np.array([r.ranks for r in results]).T, alpha * share)
                if found.excess.max() > 1:
                    break
    return results, found


def _shape(found: Uniformity, labels: list[Statistic], row: int) -> str:
    """Of a statistic that failed, or of a quantity that leans while a function of it did."""
    label, shape = labels[row], found.shape(row)
    if found.excess[row] > 1:
        return shape
    failed = [labels[at].quantity.name for at in np.flatnonzero(found.excess > 1)]
    explains = label.kind == "level" and label.quantity.name in failed
    return shape if explains and shape != NO_CLEAR_SHAPE else ""


def _findings(
    table: pd.DataFrame, plain: Array, kept: Array, resolution: float, tolerance: float
) -> list[Finding]:
    crossed = (table["shape"] != "").to_numpy()
    if (kept < _FEWEST).mean() > 0.1:
        message = (
            f"In {(kept < _FEWEST).mean():.0%} of the fits there are fewer than {_FEWEST} nearly "
            "independent draws, which is too few to rank the true value among."
        )
        return [Finding.doubt(Code.SHORT_FITS, message, "Make each fit longer.")]
    if crossed.any():
        # A variable's own shape says more than that of a function of it.
        worst = table[crossed & plain] if (crossed & plain).any() else table[crossed]
        return [
            Finding.failure(
                Code.MISCALIBRATED,
                f"The posterior of `{name}` is {row['shape']} ({standard_errors(row['bias_z'])} "
                f"for bias and {abs(row['width_z']):.1f} for width, over "
                f"{plural(len(kept), 'fit')}).",
                ""
                if place
                else (
                    "If you can call one step of the sampler, `validate` can find which update is "
                    "wrong."
                ),
                (str(name),),
            )
            for place, (name, row) in enumerate(worst.head(3).iterrows())
        ]
    if resolution > tolerance:
        message = (
            f"No error was found in {plural(len(kept), 'fit')}, but the smallest detectable error "
            f"is {resolution:.2g} posterior sd, and a pass needs {tolerance:g}."
        )
        advice = (
            f"Use about {at_least(1.1 * len(kept) * (resolution / tolerance) ** 2)} replicates."
        )
        return [Finding.doubt(Code.TOO_FEW_REPLICATES, message, advice)]
    message = (
        f"The ranks of the true values look uniform for {plural(len(table), 'statistic')} over "
        f"{plural(len(kept), 'fit')}. A bias of {resolution:.2g} posterior sd would have been "
        "detected, if the posterior is roughly normal. An error in the frequency of a rare value "
        "could be missed."
    )
    return [Finding.note(Code.CALIBRATED, message)]
