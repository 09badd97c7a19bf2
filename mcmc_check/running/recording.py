"""From the states that a sampler visits to the draws that are kept."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from mcmc_check.core import Array, DataSet, InputError, Shapes, State
from mcmc_check.draws import Draws
from mcmc_check.models import Batch, Members, ResolvedModel, log_joint

_SHAPE_PROBES = 200
_MANY_LABELS = 1000  # from here, labels are stored in the smallest type that holds them


def variable_shapes(model: ResolvedModel, state: State) -> Shapes:
    """The shape of each of `state`'s variables, or None if the model lets it vary."""
    ragged = model.members.ragged
    if ragged is None and not model.vectorised and not model.cannot_simulate:
        simulated = model.prior_draws(np.random.default_rng(0), _SHAPE_PROBES).columns
        ragged = [name for name, values in simulated.items() if values.dtype == object]
    return {name: None if name in (ragged or ()) else np.shape(state[name]) for name in state}


@dataclass(frozen=True)
class Recorder:
    model: ResolvedModel
    data: DataSet
    shapes: Shapes
    var_names: list[str] | None = None
    summarise: bool = False  # also keep the log densities and the model's summaries
    # Where it is given, this is `lp`, and only the variables in `var_names` are drawn back.
    labels_log_joint: Callable[[State], Array] | None = None

    @property
    def size(self) -> int:
        """About how many numbers one draw holds."""
        return sum(int(np.prod(shape)) for shape in self.shapes.values() if shape is not None) or 1

    def record(self, states: Batch, rng: Generator) -> Draws:
        """One chain's draws, with what was integrated out drawn back in."""
        if self.labels_log_joint:
            joint: Array | None = self.labels_log_joint(states.columns)
            states, densities = self._asked_for(states, rng), {}
        else:
            states = self.model.complete(self.model.canonical(states), self.data, rng)
            joint = log_joint(densities := self._log_densities(states))
        variables = {}
        for name, values in states.columns.items():
            if name in self.shapes and self.shapes[name] is None:
                if not self.model.has(Members.canonical):  # there, the labels tell the size
                    variables[f"{name}_size"] = np.array([len(value) for value in values])
            elif name in self.shapes or name in (self.var_names or ()):
                variables[name] = _compact(values)
        if self.summarise:
            # `lp` keeps any zero density. Here it is just the lowest rank.
            variables |= {n: np.where(v > -np.inf, v, -1e100) for n, v in densities.items()}
            variables |= self.model.summaries(states, self.data)
        draws = Draws(
            {name: values[None] for name, values in variables.items()},
            {} if joint is None else {"lp": joint[None]},
        )
        if self.var_names is None:
            return draws
        draws = draws.select(self.var_names, "the sampler's state")
        if ragged := [name for name in self.var_names if draws.variables[name].dtype == object]:
            raise InputError(f"`{ragged[0]}` cannot be recorded: it is not an array of one shape.")
        return draws

    def size_from(self, state: State) -> int:
        """The same, of a draw that follows this state of the step."""
        if not self.labels_log_joint:
            return self.size
        held = {*state, *(self.var_names or ())}
        return replace(self, shapes={n: v for n, v in self.shapes.items() if n in held}).size

    def _asked_for(self, states: Batch, rng: Generator) -> Batch:
        asked = self.var_names or []
        if not states.columns.keys() >= set(asked):
            # A built-in model draws back only what a state lacks, so the rest is given as blanks.
            blanks = {name: np.zeros(len(states)) for name in self.shapes if name not in asked}
            states = self.model.complete(Batch(columns=blanks | states.columns), self.data, rng)
        return states.only(asked)

    def _log_densities(self, states: Batch) -> dict[str, Array]:
        """Exchangeable labels may be any numbers, although the density expects small ones."""
        try:
            return self.model.log_densities(states, self.data)
        except InputError:
            symmetry = self.model.symmetry(self.data)
            if symmetry is None or symmetry.axes:
                raise
        (run,) = symmetry.canonical({name: v[None] for name, v in states.columns.items()})
        return self.model.log_densities(Batch(columns={n: v[0] for n, v in run.items()}), self.data)

    def labelled(self, draws: Draws) -> Draws:
        dims = self.model.members.dims
        return replace(
            draws,
            dims={name: dims[name] for name in draws.variables if name in dims},
            coords=self.model.members.coords(self.data),
            symmetry=self.model.symmetry(self.data, draws.variables),
        )


def _compact(values: Array) -> Array:
    if values.dtype.kind != "i" or values[0].size < _MANY_LABELS:
        return values
    return values.astype(np.min_scalar_type(-max(int(values.max()), -int(values.min())) - 1))
