"""Fitting simulated data sets, and ranking each true state among its fit's draws."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from mcmc_check.arrays import Array
from mcmc_check.diagnostics.mixing import mixing, split_chains
from mcmc_check.diagnostics.ranks import normal_scores
from mcmc_check.draws.convert import as_draws
from mcmc_check.draws.form import Draws
from mcmc_check.draws.weights import LOG_WEIGHT, evened
from mcmc_check.errors import InputError, StepError, described
from mcmc_check.models.batch import Batch
from mcmc_check.models.story import Story
from mcmc_check.running.steps import Shapes
from mcmc_check.running.streams import global_streams_from, stream
from mcmc_check.validation import readings
from mcmc_check.validation.statistics import Statistics

Fit = Callable[[Any, Generator], Any]

_RANKED_AMONG = 50  # more draws than this hardly sharpen a rank


@dataclass(frozen=True)
class Job:
    fit: Fit
    story: Story
    seed: int

    def fitted(self, number: int | str, shapes: Shapes) -> tuple[Batch, Batch, Draws, Generator]:
        """A simulated state, its data, the fit to them, and the generator that made all three."""
        rng = stream(self.seed, "calibrate", number)
        with global_streams_from(rng):
            state, data = self.story.simulate(rng, 1)
            try:
                draws = _as_chains(self.fit(data.rows[0], rng), shapes)
            except Exception as error:
                what = (
                    f"gave unusable draws: {error}" if isinstance(error, _BadDrawsError) else None
                )
                what = what or f"raised {described(error)}"
                message = f"In replicate {number} (seed {self.seed}), fit {what}"
                raise StepError(message, state.rows[0], data.rows[0], self.seed) from error
        return state, data, draws, rng


class _BadDrawsError(Exception):
    pass


def _as_chains(fitted: Any, shapes: Shapes) -> Draws:
    if type(fitted) is dict:
        known = shapes | {LOG_WEIGHT: ()}
        if fitted.keys() & shapes.keys():
            fitted = {name: np.asarray(fitted[name]) for name in known if name in fitted}
        fitted = {
            name: values[None]
            if np.ndim(values) == len(known.get(name) or ()) + 1 and name in known
            else values
            for name, values in fitted.items()
        }
    try:
        draws = evened(as_draws(fitted))
    except InputError as error:
        raise _BadDrawsError(str(error)) from None
    names = [name for name in shapes if name in draws.variables and shapes[name] is not None]
    if not names:
        raise _BadDrawsError(f"it has {list(draws.variables)}, but the model has {list(shapes)}.")
    for name in names:
        if (shape := draws.variables[name].shape[2:]) != shapes[name]:
            raise _BadDrawsError(f"each draw of `{name}` has shape {shape}, not {shapes[name]}.")
        if not np.isfinite(draws.variables[name]).all():
            raise _BadDrawsError(f"there is NaN or an infinity in `{name}`.")
    return draws.select(names)


def same_draws(first: Draws, second: Draws) -> bool:
    return all(np.array_equal(v, second.variables[name]) for name, v in first.variables.items())


def rank_batch(
    job: Job, watched: Statistics, rows: list[int], numbers: range
) -> list[tuple[Array, int, int]]:
    """For each replicate: the true state's ranks, the draws ranked among, and the thinning."""
    results = []
    for number in numbers:
        state, data, draws, rng = job.fitted(number, watched.shapes)
        truth = {name: state.columns[name][None] for name in watched.shapes}
        draws = draws.select(watched.shapes, "the fit")
        if (symmetry := job.story.symmetry(data.rows[0])) and (symmetry := symmetry.within(truth)):
            ordered, truth = symmetry.canonical(draws.variables, truth)
            draws = Draws(ordered)
        thin = _thinning(draws, watched.shapes)
        # Counted back from the end, where any warm-up has had longest to wear off.
        thinned = draws.cut(draws=slice(None, None, -thin)).flat()
        columns = {name: np.concatenate([truth[name][0], v]) for name, v in thinned.items()}
        size = len(next(iter(columns.values())))
        values = watched(job.story.canonical(Batch(columns=columns)), Batch(data.rows * size))[0][
            rows
        ].round(12)
        below, tied = (values < values[:, :1]).sum(1), (values == values[:, :1]).sum(1)
        results.append(((below + rng.random(len(rows)) * tied) / size, size - 1, thin))
    return results


def _thinning(draws: Draws, shapes: Shapes) -> int:
    """About twice the slowest autocorrelation time, which leaves a correlation near 0.02."""
    spacing = max(draws.n_chains * draws.n_draws // _RANKED_AMONG, 1)
    if draws.n_draws < 8:
        return spacing
    series = np.array(list(readings.of_states(Batch(columns=draws.flat()), shapes).values()))
    split = split_chains(series.reshape(len(series), draws.n_chains, -1))
    time = np.fmax.reduce(mixing(normal_scores(split)).time, initial=1)
    return max(int(np.ceil(2 * time - 1.5)), spacing)
