"""Constants that carry the noise of floating-point arithmetic, such as a sum that cancels."""

from dataclasses import replace

import numpy as np

from mcmc_check.core import Array
from mcmc_check.draws.form import Draws

_OF_OWN_SIZE = 100  # times the precision of a float
_LARGEST = {np.dtype("float64"): 1e-10, np.dtype("float32"): 3e-5}  # that noise about zero can be
_BINARY_DIGITS = 12


def without_noise(run: Draws) -> Draws:
    cleaned: dict[str, Array] = {}
    for name, values in run.variables.items():
        if not (values.size and (limit := _LARGEST.get(values.dtype))):
            continue
        with np.errstate(all="ignore"):
            widths, sizes = np.ptp(values[:, :200], (0, 1)), np.abs(values[0, 0])
        for at in np.argwhere((widths > 0) & (widths < limit * np.maximum(sizes, 2))):
            if (constant := _constant_in(values[:, :, *at], limit)) is not None:
                cleaned.setdefault(name, values.copy())[:, :, *at] = constant
    return replace(run, variables=run.variables | cleaned) if cleaned else run


def _constant_in(series: Array, limit: float) -> float | None:
    """What cancellation leaves has few binary digits, unlike a variable that is merely tiny."""
    middle = float(np.median(series))
    if series.dtype == float and np.ptp(series) < _OF_OWN_SIZE * np.spacing(abs(middle)):
        return middle
    short = np.frexp(series.astype(float))[0] * 2**_BINARY_DIGITS
    is_short = np.mean(np.abs(short - np.rint(short)) < 0.01) > 0.9
    return 0.0 if is_short and np.abs(series).max() < limit else None
