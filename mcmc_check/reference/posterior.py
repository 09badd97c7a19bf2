"""Draws from a model's true posterior, by whichever means the model offers."""

from dataclasses import replace
from functools import cached_property
from typing import Any, cast

import numpy as np

from mcmc_check.core import Code, Data, DataSet, InputError, State, arguments, quietly
from mcmc_check.core.model_contract import Enumeration
from mcmc_check.core.results import Finding, Verdict
from mcmc_check.core.streams import stream
from mcmc_check.draws import Draws, joined
from mcmc_check.draws.arviz_data import ArviZData, to_arviz
from mcmc_check.models import Batch, Members, ModelLike, ResolvedModel, initial_state, resolve_model
from mcmc_check.reference import cache
from mcmc_check.reference.nuts import CHAINS, Nuts, sample_with_discrete
from mcmc_check.running.pool import Pool
from mcmc_check.running.recording import Recorder, variable_shapes

EXACT, PYMC = "exact", "pymc"
_SLICE, _SLICE_VALUES = 250, 1_000_000  # completed at once, which bounds the memory taken
_CAUTIOUS = 0.97  # the acceptance rate for a second try after divergences


class ReferenceSampler:
    """Hands out reference draws in instalments, each independent of those before."""

    def __init__(self, recorder: Recorder, method: str, seed: int, workers: int) -> None:
        self.recorder, self.method, self._seed, self._workers = recorder, method, seed, workers
        self._model, self._data = recorder.model, cast(Data, recorder.data)
        self._instalments = 0

    @staticmethod
    def method_for(model: ResolvedModel, data: DataSet, asked: str | None = None) -> str | None:
        if asked not in (None, EXACT, PYMC):
            raise InputError(f"The reference must be {EXACT!r} or {PYMC!r}, not {asked!r}.")
        means = (
            (Members.exact_posterior, Members.exact_draws)
            if asked == EXACT
            else (Members.pymc_model,)
        )
        if asked and not model.has(*means):
            raise InputError(f"This model has no {asked} reference.")
        if asked:
            return asked
        if model.has(Members.exact_draws) or model.members.can_enumerate(data):
            return EXACT
        return PYMC if model.has(Members.pymc_model) else None

    def more(self, draws: int) -> Draws:
        """Four chains of `draws` whole states."""
        self._instalments += 1
        rng = stream(self._seed, "reference", self._instalments)
        raw = self._independent(draws, rng) if self.method == EXACT else self._sampled(draws)
        chains, length = [], max(min(_SLICE, _SLICE_VALUES // self.recorder.size), 1)
        for chain in range(raw.n_chains):
            pieces = []
            for start in range(0, draws, length):
                states: State = raw.cut([chain], slice(start, start + length)).flat()
                if self.method == PYMC:
                    states = self._model.members.from_pymc_draws(states, self._data, rng)
                pieces.append(self.recorder.record(Batch(columns=states), rng))
            chains.append(joined(pieces, axis=1))
        whole = self.recorder.labelled(joined(chains, axis=0))
        # NUTS's own log density is on another scale from the log joint that is recorded.
        stats = whole.stats | {name: v for name, v in raw.stats.items() if name != "lp"}
        findings = raw.findings
        if self.method == PYMC and (
            caveat := self._model.members.reference_caveat(raw.flat(), self._data)
        ):
            verdict = Verdict.PASS if caveat[1] else Verdict.INCONCLUSIVE
            findings += (Finding(Code.REFERENCE_CAVEAT, verdict, caveat[0]),)
        return replace(whole, stats=stats, findings=findings)

    def _independent(self, draws: int, rng: np.random.Generator) -> Draws:
        if self._model.has(Members.exact_draws):
            return Draws(self._model.members.exact_draws(self._data, rng, (CHAINS, draws)))
        picks = rng.choice(len(p := self._exact.probabilities), (CHAINS, draws), p=p)
        return Draws({name: states[picks] for name, states in self._exact.states.items()})

    def _sampled(self, draws: int) -> Draws:
        """A built-in model's reference is seeded by its posterior, so every seed can share it."""
        if not self._model.is_built_in:
            return self._run_nuts(draws, self._seed)
        posterior = cache.fingerprint(self._model.original, self._data)
        path = cache.entry_path(posterior, draws=draws, instalment=self._instalments)
        if (found := cache.read(path)) is None:
            found = self._run_nuts(draws, int(posterior[:16], 16))
            cache.write(path, found)
        return found

    def _run_nuts(self, draws: int, seed: int) -> Draws:
        rng = stream(seed, "nuts", self._instalments)
        if self._pymc_model.discrete_value_vars:
            return sample_with_discrete(self._pymc_model, draws, rng)
        found = self._nuts.sample(draws, rng, self._workers)
        if found.stats["diverging"].mean() > 0.001:
            return self._nuts.sample(draws, rng, self._workers, accept=_CAUTIOUS)
        return found

    @cached_property
    def _exact(self) -> Enumeration:
        return self._model.members.exact_posterior(self._data)

    @cached_property
    def _pymc_model(self) -> Any:
        with quietly():
            return self._model.members.pymc_model(self._data)

    @cached_property
    def _nuts(self) -> Nuts:
        return Nuts.compile(self._pymc_model, self._model.members.optimise_starts)


Truth = ReferenceSampler  # its name in release 0.1.0


def reference_posterior(
    model: ModelLike,
    data: DataSet,
    *,
    draws: int = 1000,
    method: str | None = None,
    seed: int | None = None,
    workers: int | None = None,
) -> ArviZData:
    """Draw four chains from the model's reference posterior, and return them as ArviZ data.

    Args:
        model, data, seed, workers: As in `check`.
        draws: The number of draws in each chain.
        method: "exact" for independent draws, or "pymc" for NUTS, which is cached on disk for
            built-in models. By default it is "exact" wherever that is available.

    >>> from reference_models import Coin
    >>> mc.reference_posterior(Coin(), {"tosses": [1, 1, 0]})["posterior"]["p"].shape
    (4, 1000)
    """
    return to_arviz(reference_draws(model, data, draws, method, seed, workers))


def reference_draws(
    given: object,
    data: DataSet,
    draws: int,
    method: str | None = None,
    seed: int | None = None,
    workers: int | None = None,
) -> Draws:
    model = resolve_model(given)
    data, seed = model.members.prepare(data), arguments.chosen_seed(seed)
    if (method := ReferenceSampler.method_for(model, data, method)) is None:
        raise InputError("This model has no reference. Build it with mc.Model.from_pymc.")
    shapes = variable_shapes(model, initial_state(model, data, stream(seed, "shapes")))
    truth = ReferenceSampler(Recorder(model, data, shapes), method, seed, Pool(workers).workers)
    return truth.more(arguments.count("draws", draws))
