"""emcee's moves."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from mcmc_check.adapters.binding import Adapter, Setting, Transition, optional
from mcmc_check.adapters.tuning import SWEEPS, Frozen
from mcmc_check.adapters.vectors import Layout, OnVectors, log_densities
from mcmc_check.core import Array, InputError, Step, arguments
from mcmc_check.core.sampler_contract import Differentiable, Target

_FEWEST = 12  # walkers
_BALL = 0.01


def emcee(move: object = None, *, walkers: int | None = None, tune: int = SWEEPS) -> Adapter:
    """Adapt one of emcee's moves, or your own subclass of `emcee.moves.Move`.

    In `validate_kernel`, every walker starts at an exact draw. On a model only one walker can, so
    the others are run for a while and then held fixed while that one moves.

    Args:
        move: A move, or a list of moves or of `(move, weight)`. By default, the stretch move.
        walkers: The number of walkers. By default it is two more than twice the dimension, and at
            least 12.
        tune: On a model, the number of sweeps used to spread the walkers out.

    >>> import emcee
    >>> stretch = mc.adapters.emcee(emcee.moves.StretchMove())
    >>> mc.validate_kernel(stretch, targets=["normal"], effort="quick").verdict
    'pass'
    """
    moves = optional("emcee").moves
    listed = list(move) if isinstance(move, Sequence) else [move or moves.StretchMove()]
    pairs = [each if isinstance(each, tuple | list) else (each, 1.0) for each in listed]
    made = [each() if isinstance(each, type) else each for each, _ in pairs]
    if not (made and all(hasattr(each, "propose") for each in made)):
        raise InputError(f"emcee needs a move, such as emcee.moves.DEMove(), not {move!r:.60}.")
    count = walkers and arguments.count("walkers", walkers, least=2)
    weights = np.cumsum([weight for _, weight in pairs])
    return _Emcee(made, weights / weights[-1], count, arguments.count("tune", tune, least=0))


@dataclass(frozen=True, repr=False)
class _Emcee(Adapter):
    moves: list[Any]
    cumulative_weights: Array
    walkers: int | None
    sweeps: int

    @property
    def name(self) -> str:  # type: ignore[override]
        return f"emcee's {' and '.join(type(move).__name__ for move in self.moves)}"

    def on_model(self, setting: Setting) -> Step:
        return Frozen(self, setting, partial(self._engine, setting))

    def on_target(self, target: Target, rng: Generator) -> Transition:
        own, walkers = deepcopy(self), self._walkers(target.dim)

        def advance(x: Array, rng: Generator, sweeps: int) -> Array:
            here = log_densities(target, x.reshape(-1, target.dim)).reshape(len(x), walkers)
            return np.array([own._run(*pair, target, rng, sweeps) for pair in zip(x, here)])

        return Transition(advance, walkers, cost=walkers / 2)

    def tune(self, x: Array, target: Differentiable, rng: Generator) -> tuple[Array, Array]:
        noise = rng.normal(size=(self._walkers(len(x)), len(x)))
        walkers = x + _BALL * (np.abs(x) + _BALL) * noise
        walkers = self._run(walkers, log_densities(target, walkers), target, rng, self.sweeps)
        return walkers[1:], walkers[0]

    def step(self, tuning: Array, x: Array, target: Differentiable, rng: Generator) -> Array:
        """A walker whose density is said to be infinite accepts no move."""
        here = np.append(target.log_density(x), np.full(len(tuning), np.inf))
        return np.asarray(self._run(np.vstack([x, tuning]), here, target, rng, 1)[0])

    def _engine(self, setting: Setting) -> OnVectors[Array]:
        layout = Layout.of(setting, self.name)
        return OnVectors(self, setting.model.log_density_function(), layout)

    def _walkers(self, dim: int) -> int:
        return self.walkers or max(2 * dim + 2, _FEWEST)

    def _run(
        self, x: Array, here: Array, target: Differentiable, rng: Generator, sweeps: int
    ) -> Array:
        from emcee import State
        from emcee.model import Model

        def densities(points: Array) -> tuple[Array, None]:
            return log_densities(target, points), None

        model = Model(target.log_density, densities, map, np.random.RandomState(rng.bit_generator))
        state = State(x.copy(), log_prob=here.copy())
        with np.errstate(invalid="ignore"):
            for pick in self.cumulative_weights.searchsorted(rng.random(sweeps)):
                state = self.moves[pick].propose(model, state)[0]
        return np.asarray(state.coords)
