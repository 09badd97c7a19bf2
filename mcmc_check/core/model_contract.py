"""What a model is: any object with a simulator, a density, or both.

Nothing need inherit from these protocols. The first three say what makes a model. The rest list
what else the checks can use, and each member of those may be given alone: its body here is what
happens without it. `models/members.py` reads this file, so there is no other list.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol

from mcmc_check.core.types import Array, Data, DataSet, State

if TYPE_CHECKING:
    from numpy.random import Generator
    from numpy.typing import ArrayLike

Display = dict[str, Any]  # a figure's `kind` (ranking, matrix, count, density, shares) and numbers


class Simulator(Protocol):
    def simulate(self, rng: "Generator", /) -> tuple[State, DataSet]:
        """A state from the prior, and data given that state. It allows validation."""


class Density(Protocol):
    def log_density(self, state: State, data: Any, /) -> "ArrayLike":
        """The log posterior, up to a constant. It allows a test on the user's own data."""


class PriorAndLikelihood(Protocol):
    """The density in two parts, which makes validation sharper."""

    def log_prior(self, state: State, /) -> "ArrayLike": ...

    def log_likelihood(self, state: State, data: Any, /) -> "ArrayLike": ...


class Simulation(Protocol):
    """What validation runs on."""

    vectorised: bool = False  # every method takes leading axes, and `simulate` a `size` as well

    def simulate_data(self, state: State, rng: "Generator") -> Any:
        """Fresh data given a state, for Geweke's test and posterior SBC."""

    def where(self, data: DataSet) -> bool:
        """Whether a simulated data set is one that the sampler is meant for."""

    def miniature(self, data: DataSet) -> object:
        """A model that simulates small data like these, for `check` to validate on."""

    def smaller(self) -> Sequence[object]:
        """Models of rising size, to shrink a failure to."""
        return []


class Variables(Protocol):
    """The form of the state and the data."""

    dims: Mapping[str, tuple[str, ...]] = {}  # the names of each variable's axes
    ragged: Collection[str] | None = None  # the variables whose size varies; None to find out

    def prepare(self, data: DataSet) -> Any:
        """The user's data, checked, in the form that the sampler and the other members take."""
        return data

    def coords(self, data: DataSet) -> dict[str, list[Any]]:
        """The labels along each of `dims`."""
        return {}

    def symmetry(self, data: DataSet) -> Data | None:
        """Which labels can switch: the `axes`, `labels` and `components` of a `Symmetry`."""
        return None

    def canonical(self, state: State) -> State:
        """For labels that are arbitrary: the same states with theirs in one order."""

    def initial_state(self, data: DataSet, rng: "Generator") -> State:
        """A random start for a chain, where a draw from the prior will not do."""

    def complete(self, state: State, data: DataSet, rng: "Generator") -> State:
        """The states with whatever the step integrates out drawn back in."""


class Summaries(Protocol):
    """What is watched and shown beside the variables. States come with a leading axis."""

    estimands: Collection[str] = ()  # the summaries that a pass must resolve

    def summaries(self, state: State, data: DataSet) -> dict[str, Array]:
        """Statistics that do not depend on the labels."""

    def displays(self, draws: State, data: DataSet) -> list[Display]:
        """Figures of the fit, for the report."""


class Enumeration(Protocol):
    """Each of `states` has one row for each of `probabilities`."""

    @property
    def states(self) -> Mapping[str, Array]: ...

    @property
    def probabilities(self) -> Array: ...


class ExactAnswers(Protocol):
    """A reference with no Monte Carlo error of its own but that of independent draws."""

    def can_enumerate(self, data: DataSet) -> bool:
        return False

    def exact_posterior(self, data: DataSet) -> Enumeration: ...

    def exact_draws(self, data: DataSet, rng: "Generator", size: tuple[int, ...]) -> State: ...

    def log_evidence(self, data: DataSet) -> float:
        """The log marginal likelihood, which shows whether importance weights have missed mass."""


class PyMCForm(Protocol):
    """A reference from NUTS."""

    optimise_starts: bool = False  # whether the density has a maximum worth starting near

    def pymc_model(self, data: DataSet) -> Any: ...

    def from_pymc_draws(self, draws: State, data: DataSet, rng: "Generator") -> State:
        """States, from draws of that PyMC model's variables."""
        return draws

    def reference_caveat(self, draws: State, data: DataSet) -> tuple[str, bool] | None:
        """What the reference approximates, and whether these draws show that to be harmless."""
        return None


class Backend(Protocol):
    """For a model that stands for another system's, as `Model.from_pymc` does."""

    cannot_simulate: str | None = None  # why not, if it has `simulate` and yet cannot
    exchangeable: Collection[str] = ()  # as in `compare`
    free_variables: Collection[str] = ()
    slow_to_copy: bool = False  # another process would have to compile it again

    def seeded_simulator(self, rng: "Generator") -> Callable[[], tuple[State, DataSet]]:
        """`simulate`, where seeding costs more than a draw does."""
