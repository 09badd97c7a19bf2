"""A sampler and a model as the Python that names them, for the line that reproduces a call."""

from collections.abc import Mapping
from inspect import isfunction

from mcmc_check.adapters.steps import BatchedSweep, Sweep, name_of
from mcmc_check.core.calls import Call
from mcmc_check.models.resolved import is_built_in

_LONGEST = 2000


def spelled(step: object, model: object, otherwise: str = "step") -> str:
    """A function's own name, or the call that makes a built-in sampler."""
    if (text := repr(step)).startswith("mc.samplers."):
        own = repr(getattr(step, "model", model))
        return text if own == repr(model) else text.replace("model", own, 1)
    name = (
        name_of(step, otherwise)
        if type(step) in (Sweep, BatchedSweep) or isfunction(step)
        else otherwise
    )
    return name if name.isidentifier() and name not in ("model", "data", "mc") else otherwise


def call_line(call: Call) -> str:
    """For a call on a step or a fit, and a model. A built-in model is spelled out."""
    (role, step), model = next(iter(call.positional.items())), call.positional["model"]
    name = "updates" if isinstance(step, Mapping) else spelled(step, model, role)
    line, setup = call.line(**{role: name, "given": "data"}), f"model = {model!r}; "
    return setup + line if is_built_in(model) and len(setup) <= _LONGEST else line
