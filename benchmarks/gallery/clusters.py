"""One-dimensional Normal-Wishart arithmetic in plain Python, for the mixtures' samplers."""

from math import lgamma, log, pi, sqrt

from numpy.random import Generator

from reference_models import NormalWishart

MEAN_PRECISION, DOF, INVERSE_SCALE = 0.5, 4.0, 1.0
PRIOR = NormalWishart(0.0, MEAN_PRECISION, DOF, INVERSE_SCALE)


def posterior(points: list[float], misprint: bool = False) -> tuple[float, float, float, float]:
    """Mean, its precision, degrees of freedom and inverse scale."""
    size = len(points)
    mean, weight = sum(points) / max(size, 1), MEAN_PRECISION + size
    factor = size / (DOF * size + 1) if misprint else MEAN_PRECISION * size / weight
    scatter = sum((x - mean) ** 2 for x in points)
    return size * mean / weight, weight, DOF + size, INVERSE_SCALE + scatter + factor * mean**2


def log_predictive(x: float, points: list[float], misprint: bool = False) -> float:
    mean, weight, dof, inverse_scale = posterior(points, misprint)
    spread = inverse_scale * (weight + 1) / weight
    constant = lgamma((dof + 1) / 2) - lgamma(dof / 2) - log(pi * spread) / 2
    return constant - (dof + 1) / 2 * log(1 + (x - mean) ** 2 / spread)


def draw_parameters(points: list[float], rng: Generator) -> tuple[float, float]:
    mean, weight, dof, inverse_scale = posterior(points)
    precision = rng.gamma(dof / 2, 2 / inverse_scale)
    return rng.normal(mean, 1 / sqrt(weight * precision)), precision


def choose(log_weights: list[float], rng: Generator) -> int:
    return int((rng.gumbel(size=len(log_weights)) + log_weights).argmax())
