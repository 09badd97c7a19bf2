"""NumPyro's kernels."""

import inspect
from collections.abc import Callable

from mcmc_check.adapters.binding import Adapter, optional
from mcmc_check.adapters.jax_kernels import JaxAdapter, LogDensity, Tree
from mcmc_check.adapters.tuning import SWEEPS
from mcmc_check.core import InputError, arguments


def numpyro(build: Callable[..., object], *, tune: int = SWEEPS, **parameters: object) -> Adapter:
    """A NumPyro kernel, or your own `MCMCKernel`, that moves one point at a time.

    Args:
        build: A class such as `numpyro.infer.NUTS`, or a function of `potential_fn`.
        tune: The sweeps of its own warm-up, after which it is frozen.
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
        state = self._advance(kernel, kernel.init(key, self._sweeps, x, (), {}), self._sweeps)
        fields: Tree = getattr(getattr(state, "adapt_state", None), "_asdict", dict)()
        fields.pop("rng_key", None)
        return jax.tree.map(jax.numpy.asarray, fields), getattr(state, kernel.sample_field)

    def run(self, log_density: LogDensity, tuning: Tree, x: Tree, key: Tree, sweeps: Tree) -> Tree:
        kernel = self._kernel(log_density)
        state = kernel.init(key, 0, x, (), {})  # with no warm-up, it never adapts
        if tuning:
            state = state._replace(adapt_state=state.adapt_state._replace(**tuning))
        return getattr(self._advance(kernel, state, sweeps), kernel.sample_field)

    def _kernel(self, log_density: LogDensity) -> Tree:
        def potential(x: Tree) -> Tree:
            return -log_density(x)

        if "potential_fn" in inspect.signature(self._build).parameters:
            return self._build(potential_fn=potential, **self._parameters)
        return self._build(potential, **self._parameters)

    def _advance(self, kernel: Tree, state: Tree, sweeps: Tree) -> Tree:
        import jax

        return jax.lax.fori_loop(0, sweeps, lambda _, state: kernel.sample(state, (), {}), state)
