"""Recognising a vague prior, and pulling one of its draws back to an ordinary size."""

from dataclasses import dataclass

import numpy as np

from mcmc_check.core import Array, State
from mcmc_check.models.batch import Batch

_LARGE = 6.0  # nine tenths of a normal with an sd of 3.6 lie within this
_NEAR_ZERO = 0.05  # of that size; a prior that never comes so near is not centred on zero
_SPAN = 1e6  # between the first and ninth deciles


@dataclass(frozen=True)
class Extremes:
    """The variables whose priors reach far beyond what most data would allow."""

    wide: tuple[str, ...] = ()  # large values about zero, as with Normal(0, 100)
    spanning: tuple[str, ...] = ()  # positive, over many powers of ten: Gamma(0.001, 0.001)

    @classmethod
    def of(cls, prior: Batch) -> "Extremes":
        wide, spanning = [], []
        for name, values in prior.columns.items():
            if values.dtype.kind != "f" or not values.size or _are_probabilities(values):
                continue
            sizes = np.abs(np.nan_to_num(values, nan=np.inf))
            low, high = np.quantile(sizes, [0.1, 0.9], method="nearest")
            has_spike = not low and not ((sizes > 0) & (sizes < sizes.max() / _SPAN**2)).any()
            if not (values < 0).any() and high / _SPAN >= low and not has_spike:
                spanning.append(name)
            elif high > _LARGE and sizes.min() < _NEAR_ZERO * high:
                wide.append(name)
        return cls(tuple(wide), tuple(spanning))

    @property
    def names(self) -> list[str]:
        return [*self.spanning, *self.wide]

    def moderated(self, state: State, size: float = 1.0, log_size: float = 1.0) -> State:
        """The state with its wide variables within `size`, and the logs of others in `log_size`.

        Signs and orders are kept, and in a wide variable so are ratios.
        """
        moderate = dict(state)
        for name in state.keys() & self.wide:
            values = np.nan_to_num(np.asarray(state[name], float), posinf=1e300, neginf=-1e300)
            moderate[name] = (values / max(np.abs(values).max() / size, 1))[()]
        for name in state.keys() & self.spanning:
            logs = np.log(np.nan_to_num(np.asarray(state[name], float)).clip(1e-300))
            moderate[name] = np.exp(logs / max(np.abs(logs).max() / log_size, 1))[()]
        return moderate


def _are_probabilities(values: Array) -> bool:
    """Draws of Gamma(0.001, 0.001) may all be under 1 too, but they do not press against it."""
    if not ((values >= 0) & (values <= 1)).all():
        return False
    sums_to_one = any(np.allclose(values.sum(axis), 1) for axis in range(1, values.ndim))
    return sums_to_one or bool((values > 0.99).any())
