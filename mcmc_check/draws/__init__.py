"""Any run in one labelled form, and the only place that knows ArviZ 0.x from 1.x."""

from mcmc_check.draws.form import LOG_WEIGHT, Draws, Origin, Scalars, joined
from mcmc_check.draws.rounding import Edges
from mcmc_check.draws.symmetry import Symmetry
from mcmc_check.draws.weights import evened

__all__ = ["LOG_WEIGHT", "Draws", "Edges", "Origin", "Scalars", "Symmetry", "evened", "joined"]
