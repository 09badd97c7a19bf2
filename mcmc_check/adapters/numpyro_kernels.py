"""NumPyro's kernels."""

import inspect
from collections.abc import Callable
from operator import attrgetter

from mcmc_check.adapters.binding import Adapter, optional
from mcmc_check.adapters.jax_kernels import Chain, JaxAdapter, LogDensity, Tree
from mcmc_check.adapters.tuning import SWEEPS
from mcmc_check.core import InputError, arguments


def numpyro(build: Callable[..., object], *, tune: int = SWEEPS, **parameters: object) -> Adapter:
    """Adapt a NumPyro kernel, or your own `MCMCKernel`, that moves one point at a time.

    Args:
        build: A class such as `numpyro.infer.NUTS`, or a function of `potential_fn`.
        tune: The number of sweeps of its own warm-up, after which it is frozen.
        parameters: The class's other arguments.

    >>> from numpyro.infer import BarkerMH
    >>> mc.validate_kernel(mc.adapters.numpyro(BarkerMH), ["normal"], effort="quick").verdict
    'pass'
    """
    optional("numpyro")
    if not callable(build):
        raise InputError(
            "numpyro needs a class such as numpyro.infer.NUTS, or a function from a potential_fn "
            f"to a kernel, not {type(build).__name__}."
        )
    return _NumPyro(build, parameters, arguments.count("tune", tune, least=0))


class _NumPyro(JaxAdapter):
    def __init__(self, build: Tree, parameters: dict[str, object], sweeps: int) -> None:
        self._build, self._parameters, self._sweeps = build, parameters, sweeps
        self.name = f"NumPyro's {build.__name__ if isinstance(build, type) else 'kernel'}"

    def tune(self, log_density: LogDensity, x: Tree, key: Tree) -> tuple[Tree, Tree]:
        import jax

        kernel = self._kernel(log_density)
        if kernel.is_ensemble_kernel or type(kernel).__name__ == "SA":
            raise InputError(
                f"{type(kernel).__name__} moves a whole population. Run it in a function, and "
                "check that with `mc.adapters.whole_run`."
            )
        state = _chain(kernel, kernel.init(key, self._sweeps, x, (), {})).after(self._sweeps)
        fields: Tree = getattr(getattr(state, "adapt_state", None), "_asdict", dict)()
        fields.pop("rng_key", None)
        return jax.tree.map(jax.numpy.asarray, fields), getattr(state, kernel.sample_field)

    def chain(self, log_density: LogDensity, tuning: Tree, x: Tree, key: Tree) -> Chain:
        kernel = self._kernel(log_density)
        state = kernel.init(key, 0, x, (), {})  # with no warm-up, it never adapts
        if tuning:
            state = state._replace(adapt_state=state.adapt_state._replace(**tuning))
        return _chain(kernel, state)

    def _kernel(self, log_density: LogDensity) -> Tree:
        def potential(x: Tree) -> Tree:
            return -log_density(x)

        if "potential_fn" in inspect.signature(self._build).parameters:
            kernel = self._build(potential_fn=potential, **self._parameters)
        else:
            kernel = self._build(potential, **self._parameters)
        if getattr(kernel, "model", None) is not None:
            raise InputError(
                "Build the kernel on the potential that you are given, as in "
                "`lambda p: NUTS(potential_fn=p)`. A NumPyro model needs `mc.adapters.whole_run`."
            )
        return kernel


def _chain(kernel: Tree, state: Tree) -> Chain:
    return Chain(state, lambda _, now: kernel.sample(now, (), {}), attrgetter(kernel.sample_field))
