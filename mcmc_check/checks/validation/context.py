"""One validation's step, model, pilot and settings, and the trials that can be made from them."""

from collections.abc import Iterator
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace

import numpy as np

from mcmc_check.adapters.binding import Setting, Warming
from mcmc_check.adapters.steps import Sweep, fed_like, rehearsal_of, step_for
from mcmc_check.checks.validation.invariance import SWEEPS, Invariance, Resolved, invariance
from mcmc_check.checks.validation.record import Settings
from mcmc_check.checks.validation.trial import Pilot, Trial
from mcmc_check.core import DataSet, InputError, Step, StepError
from mcmc_check.core.streams import global_streams_from, stream
from mcmc_check.models import ResolvedModel, copied, is_finite, log_density_at, resolve_model
from mcmc_check.running.pool import Pool

_SIMULATIONS = {True: 50, False: 15}  # for each replicate, by whether errors must be resolved
_THOROUGH = 25  # times the replicates
_LEAST_BUDGET = 20_000  # replicates' worth of them
_EXTREME = {"size": 3.0, "log_size": 7.0}


class Context:
    def __init__(
        self,
        sampler: object,
        model: ResolvedModel,
        pool: Pool,
        settings: Settings,
        like: DataSet = None,
    ) -> None:
        """`like` is the user's data, if there are any."""
        self._sampler, self._like, self.pool = sampler, like, pool
        self.model = model.selecting(stream(settings.seed, "survey"), like)
        self._per_replicate = _SIMULATIONS[settings.must_resolve]
        replicates = settings.replicates * (_THOROUGH if settings.effort == "thorough" else 1)
        self.settings = replace(settings, replicates=self.affordable(replicates))
        self.pilot, self.step = Pilot.of(self.model, settings.seed), self._step_on(self.model)
        first = self.pilot.states.rows[0], self.pilot.data.rows[0]
        is_slow = model.members.slow_to_copy or isinstance(self.step, Warming)
        pool.expect(is_slow, rehearsal_of(self.step, *first))

    @property
    def updates(self) -> dict[str, Step]:
        return self.step.updates if isinstance(self.step, Sweep) else {}

    def _step_on(self, model: ResolvedModel) -> Step:
        setting = Setting(model, self.settings.seed, simulated=True, data=self._like)
        return fed_like(step_for(self._sampler, setting), self._like)

    def affordable(self, replicates: int) -> int:
        """However few simulations are selected, one test makes only so many."""
        rate = self.model.selection.rate if self.model.selection else 1
        return min(replicates, int(max(_LEAST_BUDGET, replicates) * self._per_replicate * rate))

    def trial(self, step: Step) -> Trial:
        return Trial(step, self.model, self.pilot, self.settings.seed, self.settings.statistics)

    def test(self, trial: Trial, replicates: int, resolved: Resolved | None = None) -> Invariance:
        sweeps, alpha = self.settings.sweeps or SWEEPS, self.settings.alpha_of("invariance")
        return invariance(trial, self.pool, replicates, sweeps, alpha, resolved=resolved)

    def smaller(self, skip: int = 0) -> Iterator[tuple[Trial, Pilot]]:
        """Trials at the model's smaller sizes, less any that the step cannot run at."""
        seed = self.settings.seed
        for given in self.model.members.smaller()[skip:]:
            with suppress(InputError):
                model = resolve_model(given).selecting(stream(seed, "survey"))
                pilot = Pilot.of(model, seed)
                yield (
                    Trial(self._step_on(model), model, pilot, seed, self.settings.statistics),
                    pilot,
                )

    def extremes_behind(self, fault: StepError, step: Step) -> list[str]:
        """The variables that were extreme in that call, if it works once they are moderated."""
        if fault.rng is None or fault.state is None:
            return []
        extremes, state = self.model.extremes, fault.state
        milder = extremes.moderated(state, **_EXTREME)
        names = [
            n for n in extremes.names if n in state and not np.allclose(state[n], milder[n], atol=0)
        ]
        if not names:
            return []
        try:
            with global_streams_from(deepcopy(fault.rng)) as rng, np.errstate(all="ignore"):
                after = step(copied(extremes.moderated(state)), fault.data, rng)
            kept = {name: after[name] for name in self.pilot.shapes if name in after}
        except Exception:
            return []
        works = all(map(is_finite, kept.values()))
        return names if works and log_density_at(self.model, kept, fault.data) != -np.inf else []
