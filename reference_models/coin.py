"""The Beta-Bernoulli coin, the smallest built-in model.

p ~ Beta(heads_prior, tails_prior)        each toss ~ Bernoulli(p)
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, cast

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy.special import betaln, xlog1py, xlogy

from reference_models.shared import inputs
from reference_models.shared.arrays import Array, Data, State
from reference_models.shared.errors import InputError
from reference_models.shared.spelling import spelled

if TYPE_CHECKING:
    import pymc as pm

_INSIDE = (1e-300, 1 - 1e-16)  # a small prior's draws would round to 0 or 1


@dataclass(frozen=True, repr=False)
class Coin:
    """A coin with a Beta prior on its probability of heads.

    Data: `tosses`, 1 for heads and 0 for tails. State: `p`.

    Args:
        heads_prior, tails_prior: The Beta prior's two parameters.
        n_tosses: How many tosses `simulate` makes.

    >>> from reference_models import Coin
    >>> Coin().predictive({"tosses": [1, 1]})
    0.75
    """

    heads_prior: float = 1.0
    tails_prior: float = 1.0
    n_tosses: int = 10

    vectorised: ClassVar[bool] = True
    is_built_in: ClassVar[bool] = True

    def __post_init__(self) -> None:
        for name in ("heads_prior", "tails_prior"):
            object.__setattr__(self, name, inputs.positive(name, getattr(self, name)))
        inputs.whole_number("n_tosses", self.n_tosses, least=1)

    def __repr__(self) -> str:
        return spelled(self, always=2)

    def prepare(self, data: Data) -> Data:
        tosses = inputs.numbers("tosses", inputs.entry(data, "tosses"))
        if tosses.ndim != 1:
            raise InputError(f"tosses must be a list of 0s and 1s, but has shape {tosses.shape}.")
        for at in np.flatnonzero((tosses != 0) & (tosses != 1)):
            raise InputError(f"Toss {at} is {tosses[at]:g}, neither 1 (heads) nor 0 (tails).")
        return {"tosses": tosses.astype(np.int64)}

    def simulate(
        self, rng: Generator, size: tuple[int, ...] = ()
    ) -> tuple[State, dict[str, Array]]:
        state = {"p": rng.beta(self.heads_prior, self.tails_prior, size).clip(*_INSIDE)}
        return state, self.simulate_data(state, rng)

    def simulate_data(self, state: State, rng: Generator) -> dict[str, Array]:
        p = np.asarray(state["p"])
        return {"tosses": rng.binomial(1, p[..., None], (*p.shape, self.n_tosses))}

    def log_prior(self, state: State) -> Array:
        a, b = self.heads_prior, self.tails_prior
        return cast(Array, _log_powers(state["p"], a - 1, b - 1) - betaln(a, b))

    def log_likelihood(self, state: State, data: Data) -> Array:
        tosses = np.asarray(data["tosses"])
        return _log_powers(state["p"], tosses.sum(-1), (1 - tosses).sum(-1))

    # Known answers

    def mle(self, data: Data) -> float:
        """The maximum likelihood estimate. NaN if there are no tosses."""
        tosses = self.prepare(data)["tosses"]
        return float(tosses.mean()) if len(tosses) else np.nan

    def map(self, data: Data) -> float:
        """The posterior's mode. NaN if it is flat, or has one at each end."""
        heads, tails = self._counts(data)
        if max(heads, tails) < 1 or heads == tails == 1:
            return np.nan
        return (heads - 1) / (heads + tails - 2) if min(heads, tails) >= 1 else float(heads > tails)

    def posterior(self, data: Data) -> State:
        """The exact posterior, in the form that `compare` takes as a reference."""
        from scipy import stats

        return {"p": stats.beta(*self._counts(data))}

    def predictive(self, data: Data) -> float:
        """The probability that the next toss is heads."""
        heads, tails = self._counts(data)
        return heads / (heads + tails)

    def log_evidence(self, data: Data) -> float:
        return float(betaln(*self._counts(data)) - betaln(self.heads_prior, self.tails_prior))

    def exact_draws(self, data: Data, rng: Generator, size: tuple[int, ...]) -> State:
        return {"p": self.posterior(data)["p"].ppf(rng.random(size)).clip(*_INSIDE)}

    def pymc_model(self, data: Data) -> "pm.Model":
        import pymc as pm

        with pm.Model() as model:
            p = pm.Beta("p", self.heads_prior, self.tails_prior)
            pm.Bernoulli("tosses", p, observed=self.prepare(data)["tosses"])
        return model

    def _counts(self, data: Data) -> tuple[float, float]:
        tosses = self.prepare(data)["tosses"]
        return self.heads_prior + int(tosses.sum()), self.tails_prior + int((1 - tosses).sum())


def _log_powers(p: ArrayLike, of_p: ArrayLike, of_rest: ArrayLike) -> Array:
    p = np.asarray(p)
    return np.where((p >= 0) & (p <= 1), xlogy(of_p, p) + xlog1py(of_rest, -p), -np.inf)
