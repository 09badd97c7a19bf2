"""What BlackJAX and NumPyro share: many replicates at once, under `vmap`."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple, TypeAlias, cast

import numpy as np
from numpy.random import Generator

from mcmc_check.adapters.binding import Adapter, Setting, Transition
from mcmc_check.adapters.transitions import BATCHED_COST
from mcmc_check.adapters.tuning import Frozen
from mcmc_check.adapters.vectors import Layout, Posterior, to_tune_on
from mcmc_check.core import Array, DataSet, InputError, State, Step, described
from mcmc_check.core.sampler_contract import DataSets, Differentiable, Target
from mcmc_check.core.streams import stream
from mcmc_check.models import Batch

Tree: TypeAlias = Any  # JAX's arrays and keys, and containers of them
LogDensity = Callable[[Tree], Tree]
_FEW = 4  # each size of batch is compiled anew, so a batch is padded to one of two
_VALUES = 4096
_ROOM = 1024  # for the draws of one call, if there are several
_CARRYING = 3  # sweeps, so that what a kernel carries from one to the next is used


class Chain(NamedTuple):
    state: Tree
    sweep: Callable[[Tree, Tree], Tree]  # from its number and the state
    position: Callable[[Tree], Tree]

    def after(self, sweeps: Tree) -> Tree:
        import jax

        return jax.lax.fori_loop(0, sweeps, self.sweep, self.state)


class JaxAdapter(Adapter):
    """`tune` and `chain` are traced, and work on one replicate."""

    is_tunable = True

    def tune(self, log_density: LogDensity, x: Tree, key: Tree) -> tuple[Tree, Tree]:
        """What tuning settles, and where it ends."""
        raise NotImplementedError

    def chain(self, log_density: LogDensity, tuning: Tree, x: Tree, key: Tree) -> Chain:
        raise NotImplementedError

    def draws_momentum(self, tuning: Tree, x: Array) -> bool:
        """Whether it draws extra state at the start, which need not be in equilibrium."""
        return False

    def on_model(self, setting: Setting) -> Step:
        return _FrozenBatch(self, setting, partial(_Engine, self, setting))

    def on_target(self, target: Target, rng: Generator) -> Transition:
        start = np.asarray(target.draw(rng, 1), float).reshape(-1)

        def runner_on(density: Differentiable) -> _Runner:
            return _Runner(self, lambda _, x: density.log_density(x), np.zeros(()), start)

        runner, tuning = runner_on(target), {}
        if self.is_tunable:
            smooth = to_tune_on(target, rng)
            tuning = runner_on(smooth).tune(np.zeros(()), [smooth], start, rng)[0]

        def advance(x: Array, rng: Generator, sweeps: int) -> Array:
            none, targets = np.zeros(len(x)), [target] * len(x)
            return runner.run([tuning], none.astype(int), none, targets, x[:, 0], rng, 1, sweeps)

        return Transition(
            advance,
            cost=BATCHED_COST if runner.is_traced else 4,
            is_pure=True,
            fewest_sweeps=_CARRYING,
            starts_inexactly=self.draws_momentum(tuning, start),
        )


class _Runner:
    """A density that JAX cannot trace is called back in Python, with its row in place of data."""

    def __init__(
        self, adapter: JaxAdapter, density: Callable[[Tree, Tree], Tree], data: Tree, x: Array
    ) -> None:
        import jax

        self._name, self.is_traced = adapter.name, False
        self._size = int(np.clip(_VALUES // len(x), 64, 1024))
        self._targets: Sequence[Differentiable] = []
        with suppress(Exception):
            self.is_traced = jax.eval_shape(density, data, x).size == 1
        chosen = density if self.is_traced else self._called_back()

        def log_density(data: Tree, x: Tree) -> Tree:
            value = jax.numpy.reshape(chosen(data, x), ()).astype(x.dtype)
            return jax.numpy.where(jax.numpy.isnan(value), -np.inf, value)

        def tune(data: Tree, x: Tree, key: Tree) -> Tree:
            return adapter.tune(partial(log_density, data), x, jax.random.wrap_key_data(key))

        def run(data: Tree, tuning: Tree, x: Tree, key: Tree, length: Tree, path: Tree) -> Tree:
            key, (draws, thin) = jax.random.wrap_key_data(key), length
            chain = adapter.chain(partial(log_density, data), tuning, x, key)

            def draw(at: Tree, carried: Tree) -> Tree:
                state = jax.lax.fori_loop(at * thin, (at + 1) * thin, chain.sweep, carried[0])
                return state, carried[1].at[at].set(chain.position(state))

            path = jax.lax.fori_loop(0, draws, draw, (chain.state, path))[1]
            return path, path != x

        self._tune, self._run = jax.jit(tune), jax.jit(jax.vmap(run, (0, 0, 0, 0, None, None)))

    def tune(
        self, data: Tree, targets: Sequence[Differentiable], x: Array, rng: Generator
    ) -> tuple[Tree, Array]:
        import jax

        self._targets = targets
        try:
            tuning, end = jax.device_get(
                self._tune(data if self.is_traced else 0, x, _keys(rng, 1)[0])
            )
        except InputError:
            raise
        except Exception as error:
            raise InputError(f"Setting up {self._name} raised {described(error)}") from error
        return tuning, np.asarray(end, float)

    def run(
        self,
        tunings: list[Tree],
        picks: Array,
        data: Tree,
        targets: Sequence[Differentiable],
        x: Array,
        rng: Generator,
        draws: int,
        thin: int,
    ) -> Array:
        """From `(replicate, dim)` to `(replicate, draw, dim)`. Row i gets `tunings[picks[i]]`."""
        from jax.tree import map as each

        self._targets, size = targets, _FEW if len(x) <= _FEW else self._size
        stacked = each(lambda *leaves: np.stack(leaves), *tunings)
        paths = np.empty((len(x), draws, x.shape[1]))
        room = np.zeros((_ROOM if size == _FEW else 1 if draws == 1 else _FEW, x.shape[1]))
        for start in range(0, len(x), size):
            rows = np.arange(start, start + size)
            real, padded = rows[rows < len(x)], rows.clip(max=len(x) - 1)
            own = each(partial(np.take, indices=padded, axis=0), data) if self.is_traced else rows
            tuning = each(partial(np.take, indices=picks[padded], axis=0), stacked)
            point = x[padded]
            for first in range(0, draws, len(room)):
                count = min(len(room), draws - first)
                moved, changed = self._run(
                    own, tuning, point, _keys(rng, size), (count, thin), room
                )
                path = np.where(changed, moved, point[:, None])  # single precision is no move
                paths[real, first : first + count] = path[: len(real), :count]
                point = path[:, count - 1]
        return paths

    def _called_back(self) -> Tree:
        import jax

        def evaluate(method: str, rows: Array, x: Array) -> Array:
            rows, points = np.ravel(rows), np.asarray(x, float).reshape(-1, x.shape[-1])
            found = np.full(points.shape if method == "gradient" else len(points), np.nan, x.dtype)
            for at, row in enumerate(rows):
                if row < len(self._targets) and np.isfinite(points[at]).all():
                    found[at] = getattr(self._targets[row], method)(points[at])
            return found.reshape(x.shape if method == "gradient" else x.shape[:-1])

        def call(method: str, like: Tree, row: Tree, x: Tree) -> Tree:
            shape = jax.ShapeDtypeStruct(like.shape, x.dtype)
            return jax.pure_callback(
                partial(evaluate, method), shape, row, x, vmap_method="broadcast_all"
            )

        def density(row: Tree, x: Tree) -> Tree:
            return call("log_density", x[0], row, x)

        differentiable = jax.custom_jvp(density)
        differentiable.defjvp(lambda at, by: (density(*at), call("gradient", at[1], *at) @ by[1]))
        return differentiable


def _keys(rng: Generator, size: int) -> Array:
    return rng.integers(2**32, size=(size, 2), dtype=np.uint32)


class _Engine:
    def __init__(self, adapter: JaxAdapter, setting: Setting) -> None:
        self.layout = layout = Layout.of(setting, adapter.name)
        self._function = function = setting.model.log_density_function()
        data = Batch([setting.data])
        if setting.simulated:
            data = setting.model.simulate(stream(setting.seed, "trace"), 50)[1]

        def density(data: Tree, x: Tree) -> Tree:  # one data set is a constant, of whatever form
            return function(layout.state(x), data if setting.simulated else setting.data)

        self._simulated = setting.simulated
        self._runner = _Runner(adapter, density, self._traced(data, 0), np.ones(layout.dim))

    def tune(self, state: State, data: DataSet, rng: Generator) -> tuple[Tree, State]:
        one, x = Batch([data]), self.layout.vector(state)
        tuning, end = self._runner.tune(self._traced(one, 0), self._targets(one), x, rng)
        return tuning, self.layout.state(end)

    def step(self, tuning: Tree, state: State, data: DataSet, rng: Generator) -> State:
        x = self.layout.vector(state)[None]
        return self.layout.state(
            self.paths([tuning], np.zeros(1, int), x, Batch([data]), rng, 1, 1)[0, 0]
        )

    def paths(
        self, tunings: list[Tree], picks: Array, x: Array, data: Batch, rng: Generator, *length: int
    ) -> Array:
        given = self._traced(data, slice(None)) if self._runner.is_traced else None
        targets = [] if self._runner.is_traced else self._targets(data)
        return self._runner.run(tunings, picks, given, targets, x, rng, *length)

    def _targets(self, data: Batch) -> Sequence[Differentiable]:
        return [Posterior(self._function, self.layout, row) for row in data.rows]

    def _traced(self, data: Batch, rows: int | slice) -> Tree:
        """The data as arrays, or something that cannot be traced if their shapes vary."""
        from jax.tree import map as each

        if not self._simulated:
            return np.zeros(len(data))[rows]
        try:
            return each(lambda *leaves: np.stack(leaves)[rows], *data.rows)
        except (TypeError, ValueError):
            return object()


class _FrozenBatch(Frozen[Tree]):
    def run_batch(
        self, states: State, data: DataSets, rng: Generator, draws: int, thin: int
    ) -> dict[str, Array]:
        tunings, sets = self.tunings(), Batch(data.rows)
        engine = cast(_Engine, tunings.engine)
        used, picks = np.unique(tunings.nearest(sets), return_inverse=True)
        x = engine.layout.vector(states, (len(sets),))
        return engine.layout.state(
            engine.paths([tunings[n] for n in used], picks, x, sets, rng, draws, thin)
        )
