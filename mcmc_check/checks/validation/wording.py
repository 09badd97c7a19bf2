"""Saying in plain words which statistics moved, and which way."""

import numpy as np

from mcmc_check.checks.validation.statistics import Statistic
from mcmc_check.core import Array, standard_errors
from mcmc_check.models import DENSITY_TERMS

_WORTH_SAYING, _BEYOND_CHANCE = 3.0, 4.0  # |z|

# What a fall in each kind of statistic means, then a rise.
_PHRASES = {
    "level": ("comes out too small", "comes out too large"),
    "lower tail": ("has too many very small values", "has too few very small values"),
    "median": ("comes out too small", "comes out too large"),
    "upper tail": ("has too few very large values", "has too many very large values"),
    "spread": ("varies too little", "varies too much"),
    "skew": ("is skewed the wrong way",) * 2,
    "tails": ("has tails that are too light", "has tails that are too heavy"),
    "outliers": ("has too few outlying draws", "has a few extreme outliers"),
    "pull of the data": ("depends too weakly on the data", "depends too strongly on the data"),
    "product": ("are too negatively correlated", "are too positively correlated"),
}


def what_moved(labels: list[Statistic], z: Array) -> tuple[str, tuple[str, ...]]:
    """A clause such as "`tau` comes out too small (9.1 standard errors)", and its variables."""
    ranked = [(labels[at], z[at]) for at in np.argsort(-np.abs(z), kind="stable")]
    notable = [pair for pair in ranked if abs(pair[1]) >= _WORTH_SAYING] or ranked[:1]
    clauses, owners = [], []
    of_variables = [pair for pair in notable if pair[0].quantity.role != "joint"]
    # Among hundreds of statistics, chance puts some variable's a little way out.
    if of_variables and abs(of_variables[0][1]) >= min(_BEYOND_CHANCE, abs(notable[0][1])):
        # A shifted variable disturbs its spread and products too; the shift is the plainer news.
        strong = [pair for pair in of_variables if abs(pair[1]) >= 0.8 * abs(of_variables[0][1])]
        label, size = min(strong, key=lambda pair: not pair[0].kind.startswith("level"))
        clauses.append(_clause(label, size))
        owners = [quantity.owner for quantity in (label.quantity, label.partner) if quantity]
    # Any error can move either term of the density, so neither is named beside a variable.
    if not clauses or (notable[0][0].quantity.role == "joint" and not _is_density(notable[0][0])):
        clauses.append(_clause(*notable[0]))
    return "; ".join(clauses), tuple(dict.fromkeys(owners))


def _is_density(label: Statistic) -> bool:
    return label.quantity.name in (*DENSITY_TERMS, "log_joint")


def _clause(label: Statistic, z: float) -> str:
    subject = " and ".join(f"`{r.name}`" for r in (label.quantity, label.partner) if r)
    if _is_density(label):
        subject = f"the state's `{label.quantity.name}`"
    if label.quantity.name.startswith("mean of ") and label.kind.startswith("level"):
        subject = f"`{label.quantity.owner}`"
    if label.quantity.name.startswith("sd of ") and label.kind.startswith(("level", "median")):
        alike = "differ too much" if z > 0 else "are too alike"
        return f"the elements of `{label.quantity.owner}` {alike} ({standard_errors(z)})"
    phrase = _PHRASES[label.kind.removesuffix(" given the data").removesuffix(" of a jump")][
        int(z > 0)
    ]
    return f"{subject} {phrase} ({standard_errors(z)})"
