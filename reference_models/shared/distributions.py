"""Dirichlet and categorical arithmetic over the last axis, safe for tiny concentrations."""

from math import prod
from typing import cast

import numpy as np
from numpy.random import Generator
from scipy import sparse
from scipy.special import gammaln, softmax

from reference_models.shared.arrays import Array, State

# Half of a Dirichlet(0.001) draw lies below the smallest float. Flooring keeps its log finite.
TINY = np.finfo(float).tiny
_FEW = 1000  # numbers, up to which the plainest way is also the quickest


def summed(values: Array) -> Array:
    """Over the last axis. If that is short, `sum` takes several times as long."""
    return cast(Array, np.einsum("...i->...", values) if values.size > _FEW else values.sum(-1))


def floored_log(probabilities: Array) -> Array:
    """Log of a probability: finite for an underflowed zero, -inf outside [0, 1]."""
    inside = (probabilities >= 0) & (probabilities <= 1 + 1e-6)
    logs = np.log(np.maximum(probabilities, TINY, dtype=float))
    return logs if inside.all() else np.where(inside, logs, -np.inf)


def draw_dirichlet(concentration: Array, rng: Generator) -> Array:
    """Below 1, uses Gamma(a) = Gamma(a + 1) U^(1/a), whose log does not underflow."""
    if (concentration >= 1).all():
        gammas = rng.standard_gamma(concentration)
        return cast(Array, np.maximum(gammas / gammas.sum(-1, keepdims=True), TINY))
    log_gamma = np.log(rng.standard_gamma(concentration + 1))
    log_gamma -= rng.standard_exponential(concentration.shape) / concentration
    return normalised(log_gamma)


def normalised(log_weights: Array) -> Array:
    return cast(Array, np.maximum(softmax(log_weights, axis=-1), TINY))


def draw_categorical(log_weights: Array, rng: Generator) -> Array:
    """Simulators draw a single data set by this, so that a seed gives it in every release."""
    return cast(Array, np.argmax(log_weights + rng.gumbel(size=log_weights.shape), axis=-1))


def draw_by_inversion(log_weights: Array, rng: Generator) -> Array:
    """The same distribution, several times as fast for the labels of many states."""
    sums = np.array(np.moveaxis(log_weights, -1, 0), float, order="C")
    with np.errstate(invalid="ignore"):  # where every category is impossible
        sums -= sums.max(0)
    np.exp(sums, out=sums)
    for category in range(1, len(sums)):
        sums[category] += sums[category - 1]
    return cast(Array, (sums[:-1] <= rng.random(sums.shape[1:]) * sums[-1]).sum(0))


def draw_from_rows(probabilities: Array, rows: Array, rng: Generator) -> Array:
    """For each of `rows` `(..., item)`, a draw from that row of `(..., row, category)`."""
    *leading, n_rows, n_categories = probabilities.shape
    if not leading:
        return draw_categorical(np.log(probabilities)[rows], rng)
    firsts = np.arange(0, probabilities.size // n_categories, n_rows).reshape(*leading, 1)
    sums = probabilities.reshape(-1, n_categories).T.cumsum(0)
    passed = sums[:-1].take(firsts + rows, axis=1) <= rng.random(rows.shape)
    return cast(Array, passed.sum(0))


def log_beta(concentration: Array) -> Array:
    return cast(Array, summed(gammaln(concentration)) - gammaln(summed(concentration)))


def dirichlet_log_density(probabilities: Array, concentration: Array) -> Array:
    on_simplex = (np.abs(probabilities.sum(-1) - 1) < 1e-4) & (probabilities >= 0).all(-1)
    is_flat = probabilities.size > _FEW and (concentration == 1).all()  # then no log is needed
    logs = probabilities if is_flat else np.log(np.maximum(probabilities, TINY, dtype=float))
    density = np.vecdot(concentration - 1, logs) - log_beta(concentration)
    return np.where(on_simplex, density, -np.inf)


def sequence_log_evidence(counts: Array, concentration: Array) -> Array:
    """Log probability of one sequence with these counts, its Dirichlet integrated out."""
    cells = summed(_log_gamma(concentration, counts)) - summed(gammaln(concentration))
    mass = summed(concentration)
    return cast(Array, cells - _log_gamma(mass, summed(counts)) + gammaln(mass))


def _log_gamma(starts: Array, counts: Array) -> Array:
    """Of their sum. With one start and many small counts, each value is computed only once."""
    if counts.size > _FEW and (starts == (first := starts.flat[0])).all():
        whole = counts.astype(np.int64, copy=False)
        fits = np.broadcast_shapes(starts.shape, whole.shape) == whole.shape
        if fits and 0 <= whole.min() <= whole.max() < whole.size and (whole == counts).all():
            return cast(Array, gammaln(first + np.arange(whole.max() + 1)).take(whole))
    return cast(Array, gammaln(starts + counts))


def membership(labels: Array, n_groups: int) -> Array:
    """One-hot form of labels `(..., item)`, shaped `(..., group, item)`."""
    return cast(
        Array, (np.asarray(labels)[..., None, :] == np.arange(n_groups)[:, None]).astype(float)
    )


def group_sizes(labels: Array, n_groups: int) -> Array:
    """How many of the labels `(..., item)` are each of 0 to `n_groups - 1`."""
    labels, width = np.asarray(labels), n_groups + 1  # the last is for labels of no group
    if labels.size * n_groups <= _FEW:
        return cast(Array, (labels[..., None, :] == np.arange(n_groups)[:, None]).sum(-1))
    if labels.dtype.kind != "i" or labels.min() < 0 or labels.max() > n_groups:
        known = np.isin(labels, np.arange(n_groups))
        labels = np.where(known, labels, np.int64(n_groups)).astype(np.int64)
    leading = labels.shape[:-1]
    firsts = width * np.arange(prod(leading)).reshape(*leading, 1)
    sizes = np.bincount((labels + firsts).ravel(), minlength=firsts.size * width)
    return sizes.reshape(*leading, width)[..., :-1]


def weighted_sum(counts: Array, logs: Array) -> Array:
    """Σ counts · logs over the last axis, where a count of zero cancels even a log of zero."""
    logs = logs if np.isfinite(logs).all() else np.where(counts > 0, logs, 0)
    return cast(Array, np.vecdot(counts, logs))


def product(dense: Array, counts: Array | sparse.sparray) -> Array:
    """`dense @ counts`, where `dense` has leading axes and `counts` may be sparse."""
    if not sparse.issparse(counts):
        return cast(Array, dense @ np.asarray(counts, dtype=float))
    return (dense.reshape(-1, dense.shape[-1]) @ counts).reshape(*dense.shape[:-1], -1)


def document_log_likelihoods(counts: Array | sparse.sparray, theta: Array) -> Array:
    """Of each document under each row of word probabilities, shaped `(..., document, row)`."""
    by_word = counts.T if sparse.issparse(counts) else np.swapaxes(counts, -1, -2)
    return np.swapaxes(product(floored_log(theta), by_word), -1, -2)


def counts_log_probability(counts: Array, probabilities: Array | None, prior: Array) -> Array:
    """Of one sequence with these counts, given its probabilities or with them integrated out."""
    if probabilities is None:
        return sequence_log_evidence(counts, prior)
    return weighted_sum(counts, floored_log(probabilities))


def labels_log_prior(state: State, prior: Array) -> Array:
    """Of whichever of `pi ~ Dirichlet(prior)` and `z ~ Categorical(pi)` the state has."""
    total = dirichlet_log_density(state["pi"], prior) if "pi" in state else np.zeros(())
    if "z" not in state:
        return total
    sizes = group_sizes(state["z"], prior.shape[-1])
    total = total + counts_log_probability(sizes, state.get("pi"), prior)
    return np.where(summed(sizes) == np.shape(state["z"])[-1], total, -np.inf)


def rounded(values: Array) -> Array:
    """To 30 bits, so that a function of a clustering does not change with the order of its sums."""
    mantissa, exponent = np.frexp(values)
    return cast(Array, np.ldexp(np.round(mantissa * 2**30), exponent - 30))
