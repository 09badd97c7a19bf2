"""What a run on the user's data can be held to: a reference, a density, both or neither."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from mcmc_check.draws.exact import Reference, as_reference
from mcmc_check.errors import InputError
from mcmc_check.models.story import Story, is_model
from mcmc_check.reference.posterior import EXACT, PYMC, Truth

GIVEN = "given"


@dataclass(frozen=True)
class Sources:
    method: str | None  # of the reference: the model's exact or PyMC one, or one that was given
    given: Reference | None
    density: Story | None  # the model whose density it is


def sources_of_truth(story: Story, data: Any, reference: Any) -> Sources:
    if is_model(reference):
        other = Story(reference)
        if not other.has_density:
            raise InputError("A model that serves as the reference needs a density.")
        return Sources(None, None, other)
    named = isinstance(reference, str) and reference in (EXACT, PYMC)
    if isinstance(reference, str) and not named and not Path(reference).exists():
        raise InputError(
            f"The reference must be {EXACT!r}, {PYMC!r}, or anything that `compare` takes, but "
            f"there is no file {reference!r}."
        )
    given, method = None, GIVEN
    if reference is None or named:
        method = Truth.method_for(story, data, reference)  # type: ignore[assignment]
    else:
        given = as_reference(reference)
        # Another program's log density is on a scale of its own.
        stats = {name: values for name, values in given.draws.stats.items() if name != "lp"}
        given = replace(given, draws=replace(given.draws, stats=stats))
    # A story that draws back what its samplers integrate out would be testing its own draws.
    keeps_reference = story.has("complete") and method in (EXACT, PYMC)
    return Sources(method, given, story if story.has_density and not keeps_reference else None)
