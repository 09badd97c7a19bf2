"""The invariance test of a kernel on one target. Its level is proved as validation's is."""

from dataclasses import dataclass, replace
from math import ceil

import numpy as np
from numpy.random import Generator

from mcmc_check.adapters.binding import Transition
from mcmc_check.adapters.transitions import transition_of
from mcmc_check.checks.betting import Ledger
from mcmc_check.checks.kernels.own_targets import exact_draws
from mcmc_check.checks.kernels.statistics import PointStatistics
from mcmc_check.checks.validation.invariance import Invariance, is_suspicious
from mcmc_check.checks.validation.resolution import total_that_shows
from mcmc_check.core import Array, InputError, described
from mcmc_check.core.sampler_contract import Target
from mcmc_check.core.streams import global_streams_from, stream

_PILOT_VALUES, _BATCH_VALUES = 2_000_000, 32_768
_PROBES = 40  # starts, from which the length of a replicate is chosen
_FORGOTTEN = 0.3  # of its start, that the slowest element should lose in a replicate
_MOST_SWEEPS = 256
_FEWEST = 400  # replicates
_WITH_MEMORY = 32  # sweeps, for adaptation to do its harm
_TO_WEAR_OFF = 500  # sweeps
_OVERTIME = 3
_SINGULAR = 1e-10
_FEW_ELEMENTS = 5  # in more, a right kernel may draw on a population that spans too little
_MEANINGLESS = 100  # sd, as a resolution
_OFTEN, _ALIKE = 200, 3.0  # changes of one element, beside which another of like width is frozen


@dataclass(frozen=True)
class Plan:
    alpha: float
    tolerance: float
    seed: int
    calls: float  # of a plain kernel in one dimension; fewer are made where each costs more
    stops_early: bool = False  # once `tolerance` is resolved, or plainly cannot be
    replicates: int | None = None  # in place of `calls`
    attempt: int = 0


@dataclass(frozen=True)
class Outcome:
    test: Invariance | None = None
    resolution: float = np.inf  # in sd, of the element whose mean or spread is seen worst
    forgotten: float = 0.0  # of its start, by that element, in one replicate
    moves: bool = True
    frozen: tuple[str, ...] = ()
    tied: bool = False  # the elements move together, so that some direction is never explored
    has_memory: bool = False
    is_batched: bool = False
    bad_state: str = ""
    error: str = ""  # that the kernel raised

    @property
    def failed(self) -> bool:
        return bool(self.bad_state or self.frozen or self.tied or (self.test and self.test.failed))


class _BadStateError(Exception):
    pass


def run_on_target(kernel: object, name: str, target: Target, plan: Plan) -> Outcome:
    rng = stream(plan.seed, "kernel", name, plan.attempt)
    try:
        with global_streams_from(rng), np.errstate(all="ignore"):
            transition = transition_of(kernel, target, stream(plan.seed, "tune", name))
            outcome = _Test(transition, target, plan, rng).run()
            if transition.starts_inexactly and outcome.test and outcome.test.failed:
                plan = replace(plan, replicates=max(4 * outcome.test.replicates, 3000))
                longer = replace(transition, fewest_sweeps=_TO_WEAR_OFF)
                outcome = _Test(longer, target, plan, rng).run()
            return outcome
    except _BadStateError as error:
        return Outcome(bad_state=str(error))
    except Exception as error:
        said = str(error) if isinstance(error, InputError) else f"It raised {described(error)}"
        return Outcome(error=said)


class _Test:
    def __init__(self, transition: Transition, target: Target, plan: Plan, rng: Generator) -> None:
        self._transition, self._target, self._plan, self._rng = transition, target, plan, rng
        self._is_batched = transition.cost < 1
        self._size = transition.walkers * target.dim
        pilot = self._draws(int(np.clip(_PILOT_VALUES // self._size, 200, 4000)))
        self._statistics, self._changes = PointStatistics(target, pilot), np.zeros(target.dim)
        self._gram = np.zeros((target.dim, target.dim))  # of the moves
        covariance = np.atleast_2d(np.cov(pilot.reshape(-1, target.dim).T))
        self._widths = np.diag(np.linalg.pinv(covariance)) ** -0.5  # given the other elements
        self._calls = plan.calls / transition.cost / target.dim**0.5

    def run(self) -> Outcome:
        plan, statistics = self._plan, self._statistics
        has_memory = not self._transition.is_pure and self._has_memory()
        sweeps = max(self._sweeps(), _WITH_MEMORY if has_memory else self._transition.fewest_sweeps)
        most = plan.replicates or max(ceil(self._calls / sweeps), _FEWEST if has_memory else 100)
        ledger = Ledger.of(np.zeros((len(statistics.labels), 0)))
        wealth: list[tuple[int, float]] = []
        largest = max(_BATCH_VALUES // self._size, 16)
        while not self._is_done(ledger, most, wealth):
            size = min(max(ledger.count // 4, 1024 if self._is_batched else 32), largest)
            start = self._draws(min(size, most - ledger.count) if ledger.count < most else size)
            ledger += Ledger.of(self._scored(start, sweeps)[1] - statistics(start)[0])
            wealth.append((ledger.count, ledger.log_wealth(statistics.weights)))
        failed, labels = ledger.rejects(statistics.weights, plan.alpha), statistics.labels
        test = Invariance(
            failed, ledger.count, sweeps, plan.alpha, labels, statistics.weights, ledger, wealth
        )
        resolutions, forgotten = self._resolutions(ledger)
        worst, moves = resolutions.argmax(), bool(self._changes.any())
        return Outcome(
            test,
            resolutions[worst],
            forgotten[worst],
            moves,
            self._frozen(),
            self._are_tied(),
            has_memory,
            self._is_batched,
        )

    def _is_done(self, ledger: Ledger, most: int, wealth: list[tuple[int, float]]) -> bool:
        """The level holds at any stopping time, so a suspicion is followed up."""
        if (
            not wealth
            or wealth[-1][1] >= -np.log(self._plan.alpha)
            or ledger.count >= _OVERTIME * most
        ):
            return bool(wealth)
        is_enough = ledger.count >= most
        if self._plan.stops_early and not is_enough and ledger.count >= 100:
            shortfall = (self._resolutions(ledger)[0].max() / self._plan.tolerance) ** 2
            is_enough = shortfall <= 1 or (
                ledger.count >= most / 3 and shortfall * ledger.count > 3 * most
            )
        return is_enough and not is_suspicious(ledger)

    def _draws(self, size: int) -> Array:
        return exact_draws(self._target, self._rng, size, self._transition.walkers)

    def _scored(self, start: Array, sweeps: int) -> tuple[Array, Array]:
        end = self._transition.advance(start, self._rng, sweeps)
        scores, possible = self._statistics(end)
        if not possible.all() and (bad := ~possible & self._statistics(start)[1]).any():
            with np.printoptions(threshold=8, precision=4, linewidth=1000):
                before, after = (each[bad.argmax()].squeeze() for each in (start, end))
                raise _BadStateError(
                    f"it went from {before} to {after}, where the density is zero or NaN"
                )
        self._changes += (end != start).sum((0, 1))
        if self._target.dim <= _FEW_ELEMENTS:
            moves = (end - start).reshape(-1, self._target.dim)
            self._gram += np.nan_to_num(moves.T @ moves)
        return end, scores

    def _sweeps(self) -> int:
        """Doubled until a replicate moves far enough, or there would be too few replicates."""
        x = self._draws(25 * _PROBES if self._is_batched else _PROBES)
        first, sweeps = self._statistics(x)[0], 1
        x, scores = self._scored(x, 1)
        affordable = self._calls / (self._plan.replicates or _FEWEST)
        while 2 * sweeps <= np.clip(affordable, 8 if self._plan.replicates else 1, _MOST_SWEEPS):
            if np.quantile(self._forgotten(((scores - first) ** 2).mean(1)), 0.1) >= _FORGOTTEN:
                break
            x, scores = self._scored(x, sweeps)
            sweeps *= 2
        return sweeps

    def _forgotten(self, mean_squares: Array) -> Array:
        """One minus each autocorrelation, since a change has variance 2 sd² (1 - ρ)."""
        variances = self._statistics.variances
        return np.asarray((mean_squares[: len(variances)] / (2 * variances + 1e-300)).clip(0, 1))

    def _resolutions(self, ledger: Ledger) -> tuple[Array, Array]:
        """A target that is off by δ drags a statistic by δ times its gain, times `forgotten`."""
        statistics, dim = self._statistics, self._target.dim
        forgotten = self._forgotten(ledger.squares / ledger.count)
        needed = total_that_shows(ledger, statistics.weights, self._plan.alpha)[: 2 * dim]
        sizes = np.nan_to_num(
            needed / ledger.count / statistics.gains / forgotten, nan=np.inf, posinf=np.inf
        )
        sizes[dim:] = np.expm1(sizes[dim:])
        return np.where(sizes > _MEANINGLESS, np.inf, sizes), forgotten

    def _has_memory(self) -> bool:
        """Whether the same start and seed give another result, once it has made other moves."""
        start, seed = self._draws(8), self._rng.integers(2**63)

        def probe() -> Array:
            with global_streams_from(np.random.default_rng(seed)) as rng:
                return self._transition.advance(start, rng, 1)

        first = probe()
        self._transition.advance(start[:1], self._rng, ceil(min(120, self._calls / 50)))
        return not np.array_equal(first, probe(), equal_nan=True)

    def _frozen(self) -> tuple[str, ...]:
        """The elements that never change, although another that is no wider changes often."""
        lively = self._widths[self._changes >= _OFTEN]
        never = (self._changes == 0) & (self._widths * _ALIKE >= lively.min(initial=np.inf))
        return tuple(f"x[{at}]" for at in np.flatnonzero(never))

    def _are_tied(self) -> bool:
        lively = np.flatnonzero((self._changes >= _OFTEN) & (self._gram.diagonal() > 0))
        gram = self._gram[np.ix_(lively, lively)]
        correlations = gram / np.sqrt(np.outer(gram.diagonal(), gram.diagonal()))
        return len(lively) > 1 and bool(np.linalg.eigvalsh(correlations)[0] < _SINGULAR)
