"""Do the simulator and the density describe one model?

Metropolis moves that are built from the density are right by construction. If simulated states
drift under them, the fault is in the model, and the invariance test can say nothing of a sampler.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np
from numpy.random import Generator

from mcmc_check.adapters.steps import dropping
from mcmc_check.checks.betting import Ledger
from mcmc_check.checks.density.moves import Move, single_move
from mcmc_check.checks.density.paired import PairedTarget, numbered
from mcmc_check.checks.density.support import IGNORED, Element, as_typed
from mcmc_check.checks.density.target import States, spaced, take
from mcmc_check.checks.density.variables import Constraints
from mcmc_check.checks.validation.geweke import geweke
from mcmc_check.checks.validation.invariance import SWEEPS, bet, is_suspicious
from mcmc_check.checks.validation.trial import Pilot, Trial
from mcmc_check.checks.validation.wording import what_moved
from mcmc_check.core import Array, DataSet, State
from mcmc_check.core.streams import global_streams_from, stream
from mcmc_check.draws import Edges
from mcmc_check.models import Batch, ResolvedModel
from mcmc_check.running.pool import Pool

_ALPHA = 1e-4  # a false alarm here gives no fail, so it takes no share of the call's own
_ELEMENTS = 12  # of one variable, that get a move
_MOVES = 3  # of one variable, in one replicate
_CALLS = 600_000  # of the density, before any suspicion is followed up
_IMPOSSIBLE = 0.003  # of the simulated states
_CROSSING = 0.01  # of the draws
_NEAREST = 150
_MISSING = 20  # states that the density would have put past the most extreme one, not about 1
_NAMED = 0.6  # of the largest score


@dataclass(frozen=True)
class Disagreement:
    parts: str  # of the model
    variables: tuple[str, ...]
    symptom: str


def simulator_against_density(
    model: ResolvedModel,
    pilot: Pilot,
    seed: int,
    pool: Pool,
    replicates: int,
    suspects: list[Element],
) -> Disagreement | None:
    """If there are `suspects`, only their variables are moved."""
    if not model.has_density or None in pilot.shapes.values():
        return None
    if found := _ruled_out(model, pilot):
        return found
    support, rng = pilot.support(model, list(pilot.shapes)), stream(seed, "model", "moves")
    variables = [v for v in support.variables if not v.renumbered]
    variables = [v for v in variables if v.name in dict(suspects)] or variables
    if not variables:
        return None
    target, states = PairedTarget(model, pilot.data), _typed(pilot.states, pilot.states)
    here = target(states)
    states, here = take(states, np.isfinite(here)), here[np.isfinite(here)]
    moves = []
    for variable in variables:
        own = [at for name, at in suspects if name == variable.name and at is not None]
        named = [at for at in own if at in variable.free][:2]
        elements = [*named * 4, *variable.free[spaced(len(variable.free), _ELEMENTS)].tolist()]
        tuned = {
            at: single_move(variable, at, states, rng).tuned(target, states, here, rng)
            for at in dict.fromkeys(elements)
        }
        moves.append([tuned[at] for at in elements])

    # A derived quantity in the state would not follow the moves.
    derived = [name for name, at in support.untested.get(IGNORED, []) if at is None]
    trial = Trial(dropping(derived, _stay), model, pilot, seed, {})
    labels, count = trial.statistics.labels, len(moves)
    weights = np.tile(trial.statistics.weights, count) / count
    replicates = min(replicates, _CALLS // (count * (3 * _MOVES + 2)))

    def enough(ledger: Ledger) -> bool:
        return ledger.count >= replicates and not is_suspicious(ledger)

    batch = partial(_batch, trial, moves, pilot.states.take(np.arange(100)))
    test = bet(batch, trial, labels * count, weights, pool, replicates, _ALPHA, 1, "model", enough)
    if not test.failed:
        return None
    scores = test.ledger.z.reshape(count, -1)
    largest = np.abs(scores).max(1)
    worst_first = [at for at in np.argsort(-largest) if largest[at] >= _NAMED * largest.max()]
    moved = what_moved(labels, -scores[worst_first[0]])[0]
    return Disagreement(
        "simulator and its density",
        tuple(variables[at].name for at in worst_first),
        f"in the simulations, compared with the density, {moved}",
    )


def beyond_the_simulator(trial: Trial, pilot: Pilot) -> Disagreement | None:
    """Whether the density has mass past an edge of the simulations that the step crosses.

    The moves above never cross such an edge, since a density may return numbers off its support.
    """
    if not trial.model.has_density or None in pilot.shapes.values():
        return None
    if not (edges := [e for e in _open_edges(trial.model, pilot) if e[0] in trial.shapes]):
        return None
    after = trial.advance(pilot.states, pilot.data, stream(trial.seed, "edges"), SWEEPS).columns
    for name, at, sign, edge in edges:
        drawn = after[name].reshape(len(pilot.states), -1)[:, at]
        if (crossed := sign * drawn > edge).mean() >= _CROSSING:
            symptom = (
                f"the density allows values such as {drawn[crossed][0]:.3g}, which the step draws "
                "and the simulator never gives"
            )
            return Disagreement("simulator and its density", (name,), symptom)
    return None


def _open_edges(model: ResolvedModel, pilot: Pilot) -> Iterator[tuple[str, int, int, float]]:
    """Each as a variable, an element, a side, and the edge times that side.

    The nearest states are reflected in the edge, which shows how many should have lain beyond it.
    """
    target, states = PairedTarget(model, pilot.data), _typed(pilot.states, pilot.states)
    here = target(states)
    for variable in pilot.support(model, list(pilot.shapes)).variables:
        name, flat = variable.name, states[variable.name].reshape(len(here), -1)
        elements = variable.free[: _ELEMENTS if variable.constraints == Constraints() else 0]
        for at, sign in product(elements, (-1, 1)):
            own = sign * flat[:, at].astype(float)
            if variable.integer and (sign, own.max()) == (-1, 0):
                continue  # a label of -1 gets a density only because Python counts from the end
            edge, rows = own.max() + variable.integer / 2, np.argsort(own)[-_NEAREST:]
            reflected = flat[rows]
            reflected[:, at] = sign * (2 * edge - own[rows])
            moved = take(states, rows) | {name: reflected.reshape(-1, *states[name].shape[1:])}
            with np.errstate(invalid="ignore"):
                ratios = np.exp(np.minimum(target(moved) - here[rows], 0))
            if np.nansum(ratios) > _MISSING:
                yield name, int(at), sign, edge


def simulator_against_its_data(
    model: ResolvedModel, pilot: Pilot, seed: int, pool: Pool, chains: int
) -> Disagreement | None:
    """Geweke's test of a step that stays put, which leaves only `simulate_data` on trial."""
    found = geweke(Trial(dropping([], _stay), model, pilot, seed, {}), pool, chains, _ALPHA)
    if not found.failed:
        return None
    moved, variables = what_moved(found.labels, found.z)
    symptom = f"with data from `simulate_data`, {moved}"
    return Disagreement("`simulate` and `simulate_data`", variables, symptom)


def _stay(state: State, data: DataSet, rng: Generator) -> State:
    return state


def _typed(states: Batch, examples: Batch) -> States:
    return numbered({n: as_typed(v, examples.columns[n]) for n, v in states.columns.items()})


def _batch(
    trial: Trial, moves: list[list[Move]], examples: Batch, size: int, number: int
) -> Ledger:
    """Each variable is moved from the same start, so that a drift names it."""
    with global_streams_from(stream(trial.seed, "model", number)) as rng:
        simulated, data = trial.model.simulate(rng, size)
    target, statistics = PairedTarget(trial.model, data), trial.statistics.given(data)
    start, before = _typed(simulated, examples), statistics(simulated)[0]
    at_start, changes = target(start), []
    for own in moves:
        states, here = start, at_start
        for pick in rng.integers(len(own), size=_MOVES):
            ((states, here),) = own[pick].run(target, states, here, rng, 1)
        moved = {n: states[n].astype(v.dtype) for n, v in simulated.columns.items()}
        changes.append(statistics(Batch(columns=moved))[0] - before)
    return Ledger.of(np.vstack(changes))


def _ruled_out(model: ResolvedModel, pilot: Pilot) -> Disagreement | None:
    """Simulated states of zero density, where neither rounding nor overflow can be the cause."""
    if pilot.always_possible or model.extremes.names:
        return None
    columns = Edges.of(pilot.states.columns).nudged(pilot.states.columns)

    def log_density(states: States, rows: Array) -> Array:
        terms = model.log_densities(Batch(columns=states), pilot.data.take(rows))
        return np.asarray(np.sum(list(terms.values()), 0))

    with np.errstate(invalid="ignore"):
        found = log_density(columns, np.arange(len(pilot.states)))
        bad, good = np.flatnonzero(found == -np.inf), np.flatnonzero(np.isfinite(found))
        if len(bad) < _IMPOSSIBLE * len(found):
            return None
        others = np.resize(good, len(bad)) if len(good) else bad
        mended = {
            name: np.isfinite(log_density(take(columns, bad) | {name: values[others]}, bad)).sum()
            for name, values in columns.items()
        }
    most = max(mended.values())
    return Disagreement(
        "simulator and its density",
        tuple(name for name, count in mended.items() if count >= _NAMED * most),
        f"the density is zero at {len(bad):,} of {len(found):,} simulated states",
    )
