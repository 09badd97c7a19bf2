"""BlackJAX's kernels."""

import inspect
from collections.abc import Callable

from mcmc_check.adapters.binding import Adapter, optional
from mcmc_check.adapters.jax_kernels import Chain, JaxAdapter, LogDensity, Tree
from mcmc_check.adapters.tuning import SWEEPS
from mcmc_check.core import Array, InputError, arguments
from mcmc_check.models.members import takes

_ACCEPTANCE = 0.55  # near the best for MALA and for Barker's proposal


def blackjax(build: Callable[..., object], *, tune: int = SWEEPS, **parameters: object) -> Adapter:
    """Adapt a BlackJAX kernel, or your own kernel with the same `init` and `step` methods.

    Args:
        build: A function of the log density, or of that and the dimension, that returns the
            kernel. Or an algorithm such as `blackjax.nuts`, which is then tuned and frozen.
        tune: The number of sweeps used to tune its `step_size` and any `inverse_mass_matrix`.
        parameters: The algorithm's other parameters. Give `step_size` or `inverse_mass_matrix` here
            to keep it from being tuned.

    >>> import blackjax
    >>> mala = mc.adapters.blackjax(lambda log_density: blackjax.mala(log_density, 0.5))
    >>> mc.validate_kernel(mala, targets=["normal"], effort="quick").verdict
    'pass'
    """
    optional("blackjax")
    if not callable(build):
        raise InputError(
            "blackjax needs an algorithm such as blackjax.nuts, or a function from a log density "
            f"to a kernel, not {type(build).__name__}."
        )
    return _BlackJAX(build, parameters, arguments.count("tune", tune))


class _BlackJAX(JaxAdapter):
    def __init__(self, build: Tree, parameters: dict[str, object], sweeps: int) -> None:
        self._build, self._parameters, self._sweeps = build, parameters, sweeps
        algorithm = getattr(build, "differentiable", None)
        own = inspect.signature(algorithm).parameters if algorithm else {}
        needed = {name for name, each in own.items() if each.default is each.empty}
        self._tuned = needed & {"step_size", "inverse_mass_matrix"} - parameters.keys()
        self.is_tunable = bool(self._tuned)
        self._takes_dim = not algorithm and not parameters and not takes(build, 1)
        module = algorithm.__module__.rpartition(".")[2] if algorithm else "kernel"
        self.name = f"BlackJAX's {module}"

    def tune(self, log_density: LogDensity, x: Tree, key: Tree) -> tuple[Tree, Tree]:
        import blackjax
        import jax

        if len(self._tuned) == 2:
            warm_up = blackjax.window_adaptation(self._build, log_density, **self._parameters)
            (state, found), _ = warm_up.run(key, x, self._sweeps)
            return {name: found[name] for name in self._tuned}, state.position
        if "step_size" not in self._tuned:
            fixed = {name: jax.numpy.ones_like(x) for name in self._tuned}
            return fixed, self.chain(log_density, fixed, x, key).after(self._sweeps).position

        def adapt(number: Tree, carried: Tree) -> Tree:  # Robbins and Monro's recursion
            state, log_size = carried
            kernel = self._kernel(log_density, {"step_size": jax.numpy.exp(log_size)}, x)
            state, info = kernel.step(jax.random.fold_in(key, number), state)
            error = jax.numpy.nan_to_num(info.acceptance_rate) - _ACCEPTANCE
            return state, log_size + 2 * error / (1.0 + number) ** 0.6

        first = self._start(self._kernel(log_density, {"step_size": 0.1}, x), x, key)
        state, log_size = jax.lax.fori_loop(1, self._sweeps, adapt, (first, 0 * x[0] - 2))
        return {"step_size": jax.numpy.exp(log_size)}, state.position

    def chain(self, log_density: LogDensity, tuning: Tree, x: Tree, key: Tree) -> Chain:
        import jax

        kernel = self._kernel(log_density, tuning, x)

        def sweep(number: Tree, state: Tree) -> Tree:
            return kernel.step(jax.random.fold_in(key, number + 1), state)[0]

        return Chain(self._start(kernel, x, key), sweep, lambda state: state.position)

    def draws_momentum(self, tuning: Tree, x: Array) -> bool:
        import jax

        def start(x: Tree) -> Tree:
            return self.chain(lambda x: x.sum(), tuning, x, jax.random.key(0)).state

        return hasattr(jax.eval_shape(start, x), "momentum")

    def _kernel(self, log_density: LogDensity, tuning: Tree, x: Tree) -> Tree:
        if self._takes_dim:
            return self._build(log_density, len(x))
        return self._build(log_density, **tuning, **self._parameters)

    def _start(self, kernel: Tree, x: Tree, key: Tree) -> Tree:
        """Some kernels draw a momentum here."""
        import jax

        return (
            kernel.init(x, jax.random.fold_in(key, 0)) if takes(kernel.init, 2) else kernel.init(x)
        )
