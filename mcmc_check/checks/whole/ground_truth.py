"""What a run on the user's data can be held to: a reference, a density, both or neither."""

from dataclasses import dataclass, replace
from pathlib import Path

from mcmc_check.core import DataSet, InputError
from mcmc_check.draws.exact import Reference, as_reference
from mcmc_check.models import Members, ResolvedModel, is_model, resolve_model
from mcmc_check.reference.posterior import EXACT, PYMC, ReferenceSampler

GIVEN = "given"


@dataclass(frozen=True)
class GroundTruth:
    method: str | None  # of the reference: the model's exact or PyMC one, or one that was given
    given: Reference | None
    density: ResolvedModel | None  # the model whose density it is


def ground_truth(model: ResolvedModel, data: DataSet, reference: object) -> GroundTruth:
    if is_model(reference):
        other = resolve_model(reference)
        if not other.has_density:
            raise InputError("A model that serves as the reference needs a density.")
        return GroundTruth(None, None, other)
    named = isinstance(reference, str) and reference in (EXACT, PYMC)
    if isinstance(reference, str) and not named and not Path(reference).exists():
        raise InputError(
            f"The reference must be {EXACT!r}, {PYMC!r}, or anything that `compare` takes, but "
            f"there is no file {reference!r}."
        )
    given, method = None, None
    if reference is None or named:
        method = ReferenceSampler.method_for(model, data, str(reference) if named else None)
    else:
        method = GIVEN
        given = as_reference(reference)
        # Another program's log density is on a scale of its own.
        stats = {name: values for name, values in given.draws.stats.items() if name != "lp"}
        given = replace(given, draws=replace(given.draws, stats=stats))
    # A model that draws back what its samplers integrate out would be testing its own draws.
    keeps_reference = model.has(Members.complete) and method in (EXACT, PYMC)
    return GroundTruth(method, given, model if model.has_density and not keeps_reference else None)
