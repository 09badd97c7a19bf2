"""Sampling a PyMC model with nutpie, with the care that a judge needs.

A reference that has settled in a minor mode would fail a right sampler. So chains start from
the best of several optimisations, and one whose log density stays far below the rest is restarted.
"""

import ctypes
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from threading import Event
from typing import Any

import numpy as np
from numpy.random import Generator

from mcmc_check.core import Array, Code, Finding, InputError, plural, progress, quietly
from mcmc_check.draws import Draws, joined

CHAINS = 4
TUNE = 400
SAMPLING = "Sampling the PyMC reference"
_OPTIMISATIONS = 16
_RIVAL_MODE = 6.0  # an optimum within this many nats of the best gets a chain of its own
TRAILING_SDS = 4.0  # sd of the log density by which a chain may trail the best


@dataclass(frozen=True)
class Nuts:
    compiled: Any
    names: list[str]
    optimise: bool  # a hierarchical model's density has no useful maximum

    @classmethod
    def compile(cls, model: Any, optimise: bool) -> "Nuts":
        names = [variable.name for variable in model.free_RVs]
        with quietly(), progress(["Compiling the PyMC reference"], None):
            import nutpie

            from mcmc_check.reference.taped_model import taped

            try:
                compiled = taped(model)
            except Exception:  # whatever stops a tape, the compiler will manage or explain
                compiled = nutpie.compile_pymc_model(model, var_names=names, freeze_model=False)
        return cls(compiled, names, optimise)

    def sample(self, draws: int, rng: Generator, workers: int, accept: float = 0.8) -> Draws:
        starts = self.starts(rng)
        chains = self.chains(starts, draws, rng, workers, accept)
        level = np.array([chain.stats["lp"].mean() for chain in chains])
        best = int(level.argmax())
        trapped = np.flatnonzero(
            level < level[best] - TRAILING_SDS * chains[best].stats["lp"].std()
        )
        findings = []
        if len(trapped):
            message = (
                f"{plural(len(trapped), 'chain')} of the reference settled where the log density "
                f"is up to {np.ptp(level):,.0f} lower, and had to be restarted."
            )
            findings.append(Finding.note(Code.REFERENCE_RESTARTED, message))
            again = self.chains([starts[best]] * len(trapped), draws, rng, workers, accept)
            for chain, rerun in zip(trapped, again):
                chains[chain] = rerun
        return replace(joined(chains, axis=0), findings=tuple(findings))

    def starts(self, rng: Generator) -> list[Array]:
        from scipy import optimize

        with quietly():
            count = _OPTIMISATIONS if self.optimise else CHAINS
            points = [
                self.compiled.initial_point_func(int(s)) for s in rng.integers(2**31, size=count)
            ]
            if not self.optimise:
                return points
            optima = [optimize.minimize(self._cost, x, jac=True, method="L-BFGS-B") for x in points]
        distinct: list[optimize.OptimizeResult] = []
        for found in sorted(optima, key=lambda found: found.fun):
            if not distinct or distinct[-1].fun + 0.5 < found.fun < distinct[0].fun + _RIVAL_MODE:
                distinct.append(found)
        # At an optimum the gradient vanishes, and nutpie scales its first steps by the gradient.
        return [
            distinct[chain % len(distinct)].x + rng.normal(0, 0.02, len(points[0]))
            for chain in range(CHAINS)
        ]

    def _cost(self, point: Array) -> tuple[float, Array]:
        """Minus the log density and its gradient, from the code already compiled for NUTS."""
        point = np.ascontiguousarray(point, dtype=float)
        gradient, density = np.zeros_like(point), np.zeros(1)
        doubles = ctypes.POINTER(ctypes.c_double)
        failed = self.compiled.compiled_logp_func.ctypes(
            len(point),
            *(array.ctypes.data_as(doubles) for array in (point, gradient, density)),
            self.compiled.user_data.ctypes.data,
        )
        return (1e100, np.zeros_like(point)) if failed else (-density[0], -gradient)

    def chains(
        self, starts: list[Array], draws: int, rng: Generator, workers: int, accept: float
    ) -> list[Draws]:
        seeds, stop = rng.integers(2**31, size=len(starts)).tolist(), Event()
        with quietly(), progress([SAMPLING], len(starts)) as advance:
            threads = ThreadPoolExecutor(workers)
            try:
                futures = [
                    threads.submit(self._chain, start, draws, seed, accept, stop)
                    for start, seed in zip(starts, seeds)
                ]
                for future in futures:
                    future.add_done_callback(lambda _: advance(0, 1))
                return [future.result() for future in futures]
            finally:
                stop.set()
                threads.shutdown(cancel_futures=True)

    def _chain(self, start: Array, draws: int, seed: int, accept: float, stop: Event) -> Draws:
        import nutpie

        own = self.compiled.user_data.copy()  # a tape is written to as it runs
        running = nutpie.sample(
            replace(self.compiled, initial_point_func=lambda _: start.copy(), user_data=own),
            chains=1,
            draws=draws,
            tune=TUNE,
            seed=seed,
            target_accept=accept,
            save_warmup=False,
            progress_bar=False,
            blocking=False,
        )
        while True:
            try:
                trace = running.wait(timeout=0.2)
                break
            except TimeoutError:
                if stop.is_set():
                    running.cancel()
                    raise
            except RuntimeError as error:
                raise InputError(f"NUTS could not sample the reference: {error}") from None
        stats = trace["sample_stats"]
        return Draws(
            {name: trace["posterior"][name].to_numpy() for name in self.names},
            {"lp": stats["logp"].to_numpy(), "diverging": stats["diverging"].to_numpy()},
        )


def sample_with_discrete(model: Any, draws: int, rng: Generator) -> Draws:
    """NUTS cannot move a discrete variable, so such a model gets PyMC's own choice of steps."""
    import pymc as pm

    with quietly(), progress([SAMPLING], None):
        trace = pm.sample(
            draws,
            chains=CHAINS,
            cores=1,
            model=model,
            random_seed=rng,
            progressbar=False,
            compute_convergence_checks=False,
        )
    values = {rv.name: trace["posterior"][rv.name].to_numpy() for rv in model.free_RVs}
    stats = getattr(trace, "sample_stats", {})  # there are none if every variable is discrete
    return Draws(values, {name: stats[name].to_numpy() for name in ["diverging"] if name in stats})
