"""Dirichlet and categorical arithmetic over the last axis, safe for tiny concentrations."""

import numpy as np
from numpy.random import Generator
from scipy.special import gammaln, softmax

from reference_models.arrays import Array

# Half of a Dirichlet(0.001) draw lies below the smallest float. Flooring keeps its log finite.
TINY = np.finfo(float).tiny


def floored_log(probabilities: Array) -> Array:
    """Log of a probability: finite for an underflowed zero, -inf outside [0, 1]."""
    inside = (probabilities >= 0) & (probabilities <= 1 + 1e-6)
    return np.where(inside, np.log(np.maximum(probabilities, TINY, dtype=float)), -np.inf)


def draw_dirichlet(concentration: Array, rng: Generator) -> Array:
    """Uses Gamma(a) = Gamma(a + 1) U^(1/a), whose log does not underflow."""
    log_gamma = np.log(rng.standard_gamma(concentration + 1))
    log_gamma -= rng.standard_exponential(concentration.shape) / concentration
    return normalised(log_gamma)


def normalised(log_weights: Array) -> Array:
    return np.maximum(softmax(log_weights, axis=-1), TINY)


def draw_categorical(log_weights: Array, rng: Generator) -> Array:
    return np.argmax(log_weights + rng.gumbel(size=log_weights.shape), axis=-1)


def log_beta(concentration: Array) -> Array:
    return gammaln(concentration).sum(-1) - gammaln(concentration.sum(-1))


def dirichlet_log_density(probabilities: Array, concentration: Array) -> Array:
    on_simplex = (np.abs(probabilities.sum(-1) - 1) < 1e-4) & (probabilities >= 0).all(-1)
    logs = np.log(np.maximum(probabilities, TINY, dtype=float))
    density = ((concentration - 1) * logs).sum(-1) - log_beta(concentration)
    return np.where(on_simplex, density, -np.inf)


def sequence_log_evidence(counts: Array, concentration: Array) -> Array:
    """Log probability of one sequence with these counts, its Dirichlet integrated out."""
    return log_beta(concentration + counts) - log_beta(concentration)


def membership(labels: Array, n_groups: int) -> Array:
    """One-hot form of labels `(..., item)`, shaped `(..., group, item)`."""
    return (np.asarray(labels)[..., None, :] == np.arange(n_groups)[:, None]).astype(float)
