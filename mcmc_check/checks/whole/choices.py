"""How to run the sampler: burn-ins, lags and ways to spend a budget, scored against the truth."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mcmc_check.checks.agreement.align import align
from mcmc_check.checks.diagnostics.burn_in import recommended_burn_in, transient_length
from mcmc_check.checks.diagnostics.mixing import MIN_DRAWS, split_chains
from mcmc_check.checks.diagnostics.summary import effective_size
from mcmc_check.core import Array
from mcmc_check.draws import Draws, Scalars
from mcmc_check.running.chains import Chains

_SCORED = 100  # variables
_SEVERAL = 4
_SHORTEST_CHAIN = 10
_BUDGET = 1000


@dataclass(frozen=True)
class Choices:
    """An error is the root mean square, over variables, of a mean's error in posterior sd."""

    burn_in: int  # recommended, counted from the first sweep
    grid: pd.DataFrame  # burn_in, lag, kept, ess, error
    strategies: pd.DataFrame  # by name: chains, length, kept, error
    budget: int  # sweeps that each strategy gets
    repeats: int
    floor: float  # the part of any error that is the reference's own
    n_variables: int


def compare_choices(
    run: Draws, reference: Draws, lag: int, start: Callable[[int, str], Chains], repeats: int
) -> Choices | None:
    """`run` has its warm-up and is not thinned. `start(n, purpose)` starts n fresh chains."""
    reference = reference.select(name for name in run.variables if name in reference.variables)
    rows = _well_behaved(run, reference)
    if not len(rows) or run.n_draws < 10 * MIN_DRAWS:
        return None

    def errors(draws: Draws) -> Array:
        """Each draw's distance from the reference's mean, `(variable, chain, draw)`."""
        ours, theirs = (Scalars(d).take(rows) for d in align(draws, reference, None, None)[:2])
        sd = np.maximum(theirs.std((1, 2), keepdims=True), 1e-300)
        return np.asarray(
            np.nan_to_num((ours - theirs.mean((1, 2), keepdims=True)) / sd).clip(-1e6, 1e6)
        )

    whole = np.concatenate([errors(part) for part in (run.warmup, run) if part], axis=-1)
    burn_in = recommended_burn_in(int(transient_length(whole).max()), whole.shape[-1])
    budget = max(min(_BUDGET, run.n_draws), 2 * _SEVERAL * burn_in)
    short = min(max(burn_in, 2 * lag, _SHORTEST_CHAIN), budget // (2 * _SEVERAL))
    strategies = {}
    for name, chains, length, dropped in [
        ("one long run", 1, budget, burn_in),
        ("several chains", _SEVERAL, budget // _SEVERAL, burn_in),
        ("last draw of many short chains", budget // short, short, short - 1),
    ]:
        fresh = start(chains * repeats, name)
        if dropped:
            fresh.advance(1, thin=dropped, label=None)
        kept = errors(fresh.advance(length - dropped, label=f"Trying {name}"))
        means = kept.reshape(len(rows), repeats, -1).mean(-1)
        strategies[name] = (chains, length, chains * (length - dropped), _rms(means))
    return Choices(
        burn_in,
        _grid(whole, burn_in, lag),
        pd.DataFrame.from_dict(strategies, "index", columns=["chains", "length", "kept", "error"]),
        budget,
        repeats,
        _rms(effective_size(split_chains(errors(reference))) ** -0.5),
        len(rows),
    )


def _well_behaved(run: Draws, reference: Draws) -> Array:
    """A spread of the variables whose means are worth scoring: not constant, rare or wild."""
    scalars = Scalars(align(run, reference, None, None)[1])
    candidates = scalars.varied(np.random.default_rng(0).permutation(len(scalars)), 3 * _SCORED)
    series = scalars.take(candidates)
    with np.errstate(all="ignore"):
        scores = (series - series.mean((1, 2), keepdims=True)) / series.std((1, 2), keepdims=True)
        varies = np.ptp(series, axis=(1, 2)) > 1e-9 * np.abs(series).max((1, 2))
        return np.asarray(np.array(candidates)[varies & ((scores**4).mean((1, 2)) < 30)][:_SCORED])


def _grid(whole: Array, burn_in: int, lag: int) -> pd.DataFrame:
    length, cells = whole.shape[-1], []
    for dropped in sorted({0, burn_in, length // 50, length // 5, length // 2}):
        for spacing in sorted({1, 2, 5, 20, lag}):
            kept = whole[..., dropped::spacing]
            if kept.shape[-1] >= 2 * MIN_DRAWS:
                ess = np.median(effective_size(split_chains(kept)))
                cells.append((dropped, spacing, kept[0].size, ess, _rms(kept.mean((1, 2)))))
    return pd.DataFrame(cells, columns=["burn_in", "lag", "kept", "ess", "error"])


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))
