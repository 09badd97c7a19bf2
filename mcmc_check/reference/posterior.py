"""Draws from a model's true posterior, by whichever means the model offers."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import cached_property
from itertools import islice, product
from typing import cast

import numpy as np

from mcmc_check.core import Code, Data, DataSet, InputError, State, arguments, progress, threads
from mcmc_check.core.model_contract import Enumeration
from mcmc_check.core.results import Finding, Verdict
from mcmc_check.core.streams import stream
from mcmc_check.draws import Draws, joined
from mcmc_check.draws.arviz_data import ArviZData, to_arviz
from mcmc_check.models import Batch, Members, ModelLike, ResolvedModel, initial_state, resolve_model
from mcmc_check.reference.instalments import Instalments
from mcmc_check.reference.nuts import CHAINS
from mcmc_check.running.pool import Pool
from mcmc_check.running.recording import Recorder, variable_shapes

EXACT, PYMC = "exact", "pymc"
_SLICE, _SLICE_VALUES = 250, 1_000_000  # completed at once, which bounds the memory taken


class ReferenceSampler:
    """Hands out reference draws in instalments, each independent of those before."""

    def __init__(self, recorder: Recorder, method: str, seed: int, workers: int) -> None:
        self.recorder, self.method, self._seed = recorder, method, seed
        self._model, self._data = recorder.model, cast(Data, recorder.data)
        self._nuts, self._instalments = Instalments(self._model, self._data, seed, workers), 0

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

    def begun(self, draws: int) -> AbstractContextManager[None]:
        """While the caller does other work, make a start on what `more` will be asked for."""
        if self.method == EXACT:
            return nullcontext()
        return self._nuts.begun(self._instalments + 1, draws)

    def more(self, draws: int) -> Draws:
        """Four chains of `draws` whole states."""
        number = self._instalments = self._instalments + 1
        if self.method == EXACT:
            raw = self._independent(draws, stream(self._seed, "reference", number))
        else:
            raw = self._nuts.draws(number, draws)
        length = max(min(_SLICE, _SLICE_VALUES // self.recorder.size), 1)
        starts = range(0, draws, length)

        def completed(place: tuple[int, int]) -> Draws:
            rng, (chain, start) = stream(self._seed, "reference", number, *place), place
            states: State = raw.cut([chain], slice(start, start + length)).flat()
            if self.method == PYMC:
                states = self._model.members.from_pymc_draws(states, self._data, rng)
            return self.recorder.record(Batch(columns=states), rng)

        # A user's model may not be safe to call from two threads.
        each = threads.in_threads if self._model.is_built_in else map
        pieces = each(completed, product(range(raw.n_chains), starts))
        with progress(["Completing the reference's draws"], None):
            chains = [joined(list(islice(pieces, len(starts))), 1) for _ in range(raw.n_chains)]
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

    @cached_property
    def _exact(self) -> Enumeration:
        return self._model.members.exact_posterior(self._data)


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
    with threads.at_most(workers):
        return truth.more(arguments.count("draws", draws))
