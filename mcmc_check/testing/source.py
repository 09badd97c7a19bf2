"""Draws, or a user's function that makes them and can be asked for more."""

import inspect
from collections.abc import Callable
from math import ceil
from typing import TypeVar

from mcmc_check.checks.agreement.comparison import Comparison
from mcmc_check.checks.density.result import DensityTest
from mcmc_check.checks.diagnostics.duplicates import without_duplicates
from mcmc_check.core import ALPHA_SHARES, Code, InputError, arguments, until_settled
from mcmc_check.core.results import Finding, Result, Verdict, codes_of
from mcmc_check.core.streams import global_streams_from, stream
from mcmc_check.draws import Draws, joined
from mcmc_check.draws.convert import as_draws

R = TypeVar("R", bound=Result)

_SIZES = ("draws", "n_draws", "num_draws", "n_samples", "num_samples", "samples", "size", "n")
_FIRST_SIZE = 1000
_MOST_GROWTH = 4  # from one attempt to the next
_CURED_BY_MORE = {
    *(Code.TOO_FEW_DRAWS, Code.MAY_DIFFER, Code.UNCONVERGED),
    *(Code.TOO_SHORT, Code.LOW_ESS, Code.CHAINS_DISAGREE, Code.DRIFT, Code.LOG_JOINT),
    Code.FEW_REPETITIONS,
}


class Source:
    """A function is given, by name, whichever it takes of `draws`, `seed` and `rng`.

    One that takes a number of draws is run afresh for longer. One that does not is called again,
    and its runs are pooled as more chains.
    """

    def __init__(self, draws: object, seed: int | None, purpose: str = "draws") -> None:
        self.seed, self._purpose, self._roles = arguments.chosen_seed(seed), purpose, []
        self.can_grow = callable(draws) and not hasattr(draws, "dims")
        if callable(draws) and self.can_grow:
            self._given, self._roles = draws, _roles(draws)
        self._size, self._calls = _FIRST_SIZE, 0
        for parameter, role in self._roles:
            if role == "draws" and isinstance(parameter.default, int):
                self._size = parameter.default
        self.draws = self._call() if self.can_grow else as_draws(draws)

    def grow(self, factor: float) -> bool:
        """Make `draws` about `factor` times as many. False if there are no more to be had."""
        factor = min(max(factor, 2), _MOST_GROWTH)
        if any(role == "draws" for _, role in self._roles):
            self._size = ceil(self._size * factor)
            self.draws = self._call()
            return True
        self.can_grow = self.can_grow and not self.draws.coupled
        for _ in range(ceil(self._calls * (factor - 1)) if self.can_grow else 0):
            more = self._call()
            if _shapes(more) != _shapes(self.draws):
                raise InputError("The function made draws of other names or shapes than before.")
            pooled = joined([self.draws, more], axis=0)
            if without_duplicates(pooled, "", Verdict.PASS)[0].n_chains <= self.draws.n_chains:
                advice = "Let it take `seed` or `rng`, so that it can be asked for more."
                message = "The function makes the same draws each time."
                self.draws = self.draws.noting(Finding.note(Code.ONE_SEED, message, advice))
                self.can_grow = False
                return True  # one more attempt, which brings the advice to the user
            self.draws = pooled
        return self.can_grow

    def settled(self, judge: Callable[[Draws, float], R]) -> R:
        """Call `judge(draws, share of alpha)`, on more draws for as long as that may settle it."""

        def again(last: R, number: int) -> R | None:
            doubts = codes_of(last.findings, Verdict.INCONCLUSIVE)
            if last.verdict != Verdict.INCONCLUSIVE or not doubts & _CURED_BY_MORE:
                return None
            factor = last.needed.run if isinstance(last, Comparison) else _MOST_GROWTH
            factor = last.longer if isinstance(last, DensityTest) else factor
            if (factor == 1 and doubts == {Code.TOO_FEW_DRAWS}) or not self.grow(factor):
                return None  # it is the other side that is short
            return judge(self.draws, ALPHA_SHARES[number])

        return until_settled(judge(self.draws, ALPHA_SHARES[0] if self.can_grow else 1), again)

    def _call(self) -> Draws:
        self._calls += 1
        rng = stream(self.seed, self._purpose, self._calls)
        offered = {"draws": self._size, "seed": int(rng.integers(2**31)), "rng": rng}
        given = [(parameter, offered[role]) for parameter, role in self._roles]
        with global_streams_from(rng):
            made = self._given(
                *(value for p, value in given if p.kind == p.POSITIONAL_ONLY),
                **{p.name: value for p, value in given if p.kind != p.POSITIONAL_ONLY},
            )
        return as_draws(made, "the function's draws")


def _shapes(draws: Draws) -> dict[str, tuple[int, ...]]:
    return {name: values.shape[1:] for name, values in draws.variables.items()}


def _roles(function: Callable[..., object]) -> list[tuple[inspect.Parameter, str]]:
    """What to pass for each parameter. One with a default is left alone unless its name is ours."""
    roles = []
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            continue
        required = parameter.default is parameter.empty
        if name in ("seed", "random_seed", "rng"):
            roles.append((parameter, name.removeprefix("random_")))
        elif name == "draws" or (required and name in _SIZES):
            roles.append((parameter, "draws"))
        elif required:
            raise InputError(
                f"A function that makes draws may take `draws`, `seed` and `rng`, but not `{name}`."
            )
    return roles
