"""Fitting simulated data sets, and ranking each true state among its fit's draws."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from mcmc_check.checks.diagnostics.mixing import mixing, split_chains
from mcmc_check.checks.diagnostics.ranks import normal_scores
from mcmc_check.checks.validation import quantities
from mcmc_check.checks.validation.statistics import Statistics
from mcmc_check.core import Array, DataSet, Fit, InputError, Shapes, State, StepError, described
from mcmc_check.core.streams import global_streams_from, stream
from mcmc_check.draws import LOG_WEIGHT, Draws, evened
from mcmc_check.draws.convert import as_draws
from mcmc_check.models import Batch, ResolvedModel, initial_state
from mcmc_check.running.serialisation import serialisable

_RANKED_AMONG = 50  # more draws than this hardly sharpen a rank
_SPARE = 4


@dataclass(frozen=True)
class Replicate:
    state: Batch
    data: Batch  # simulated from that state
    draws: Draws  # the fit that the state is ranked in
    rng: Generator
    source: Draws | None = None  # in posterior SBC, the fit that the state was drawn from


@serialisable
@dataclass(frozen=True)
class Ranked:
    ranks: Array  # of the true state, by statistic
    among: int
    thinning: int
    spare: dict[str, Array] | None  # a few draws from the replicate's source


@dataclass(frozen=True)
class Job:
    fit: Fit
    model: ResolvedModel
    seed: int

    def replicate(self, number: int | str, shapes: Shapes) -> Replicate:
        with global_streams_from(stream(self.seed, "calibrate", number)) as rng:
            state, data = self.model.simulate(rng, 1)
            draws = self.fitted(data.rows[0], rng, shapes, f"In replicate {number}", state.rows[0])
        return Replicate(state, data, draws, rng)

    def rehearsal(self, shapes: Shapes) -> list[Array]:
        """The start of one fit, before any difference in rounding has had time to grow."""
        return [v[:, :5] for v in self.replicate("probe", shapes).draws.variables.values()]

    def seeds_itself(self, data: DataSet, shapes: Shapes) -> bool:
        fits = []
        for turn in range(2):
            with global_streams_from(stream(self.seed, "reseeds", turn)) as rng:
                fits.append(self.fitted(data, rng, shapes, "On a second try"))
        return all(np.array_equal(v, fits[1].variables[n]) for n, v in fits[0].variables.items())

    def fitted(
        self,
        data: DataSet,
        rng: Generator,
        shapes: Shapes | None,
        where: str,
        state: State | None = None,
        hint: str = "",
    ) -> Draws:
        """With no `shapes`, they are read from the draws."""
        try:
            fitted = self.fit(data, rng)
            return _as_chains(fitted, shapes or _shapes_in(fitted, self.model, data))
        except Exception as error:
            unusable = isinstance(error, _BadDrawsError)
            what = f"gave unusable draws: {error}" if unusable else f"raised {described(error)}"
            message = f"{where} (seed {self.seed}), the fit {what}\n{hint}".strip()
            raise StepError(message, state, data, self.seed) from error


class _BadDrawsError(Exception):
    pass


def _shapes_in(fitted: object, model: ResolvedModel, data: DataSet) -> Shapes:
    """A model's state shows how many axes each variable has. Sizes may depend on the data."""
    example: State = {}
    with suppress(InputError):
        example = initial_state(model, data, np.random.default_rng(0))
    if type(fitted) is dict and example.keys() & fitted.keys():
        names = [name for name in example if name in fitted]
        return {n: np.shape(fitted[n])[np.ndim(fitted[n]) - np.ndim(example[n]) :] for n in names}
    if type(fitted) is dict and not _has_chains(list(map(np.shape, fitted.values()))):
        return {n: np.shape(values)[1:] for n, values in fitted.items() if n != LOG_WEIGHT}
    try:
        variables = as_draws(fitted).variables
    except InputError as error:
        raise _BadDrawsError(str(error)) from None
    names = [name for name in example if name in variables] or list(variables)
    return {name: variables[name].shape[2:] for name in names}


def _has_chains(shapes: list[tuple[int, ...]]) -> bool:
    """There are fewer chains than draws, and more draws than elements in a row."""
    return all(len(shape) > 1 and shape[0] < shape[1] for shape in shapes)


def _as_chains(fitted: object, shapes: Shapes) -> Draws:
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


def rank_batch(job: Job, watched: Statistics, rows: list[int], numbers: range) -> list[Ranked]:
    results = []
    for number in numbers:
        made = job.replicate(number, watched.shapes)
        state, data, draws = made.state, made.data, made.draws
        truth = {name: state.columns[name][None] for name in watched.shapes}
        draws = draws.select(watched.shapes, "the fit")
        if (symmetry := job.model.symmetry(data.rows[0])) and (symmetry := symmetry.within(truth)):
            ordered, truth = symmetry.canonical(draws.variables, truth)
            draws = Draws(ordered)
        thin = _thinning(draws, watched.shapes)
        # Counted back from the end, where any warm-up has had longest to wear off.
        thinned = draws.cut(draws=slice(None, None, -thin)).flat()
        columns = {name: np.concatenate([truth[name][0], v]) for name, v in thinned.items()}
        size = len(next(iter(columns.values())))
        values = watched(job.model.canonical(Batch(columns=columns)), Batch(data.rows * size))[0][
            rows
        ].round(12)
        below, tied = (values < values[:, :1]).sum(1), (values == values[:, :1]).sum(1)
        ranks = (below + made.rng.random(len(rows)) * tied) / size
        spare = spare_draws(made.source) if made.source else None
        results.append(Ranked(ranks, size - 1, thin, spare))
    return results


def spare_draws(draws: Draws) -> dict[str, Array]:
    rows = np.linspace(0, draws.n_chains * draws.n_draws - 1, 2 * _SPARE + 1).astype(int)[1::2]
    return {name: values[rows] for name, values in draws.flat().items()}


def _thinning(draws: Draws, shapes: Shapes) -> int:
    """About twice the slowest autocorrelation time, which leaves a correlation near 0.02."""
    spacing = max(draws.n_chains * draws.n_draws // _RANKED_AMONG, 1)
    if draws.n_draws < 8:
        return spacing
    series = np.array(list(quantities.of_states(Batch(columns=draws.flat()), shapes).values()))
    split = split_chains(series.reshape(len(series), draws.n_chains, -1))
    time = np.fmax.reduce(mixing(normal_scores(split)).time, initial=1)
    return max(int(np.ceil(2 * time - 1.5)), spacing)
