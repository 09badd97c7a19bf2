"""Whatever a user holds, as `Draws`."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import cast

import numpy as np
import pandas as pd

from mcmc_check.core import Code, Finding, InputError, PathLike, arguments
from mcmc_check.draws import arviz_data
from mcmc_check.draws.assemble import assemble, from_arrays, unequal_lengths
from mcmc_check.draws.files import read_files
from mcmc_check.draws.form import Draws
from mcmc_check.draws.readers.columns import from_frame
from mcmc_check.draws.readers.ensemble import from_ensemble, is_ensemble
from mcmc_check.draws.readers.json_draws import from_groups, has_groups
from mcmc_check.draws.roles import as_roles, restored, with_columns_listed, with_roles
from mcmc_check.draws.weights import with_checked_weights


def as_draws(
    source: object,
    whose: str = "the draws",
    encoding: str | None = None,
    resampled: bool = False,
    columns: Mapping[str, str] | None = None,
    variables: Iterable[str] | None = None,
) -> Draws:
    """Accepts ArviZ data, a `Dataset`, a DataFrame, paths, emcee's sampler or a dict of arrays.

    `columns` gives some columns their roles. `variables` are names that are known to be variables.
    """
    paths, roles = source if isinstance(source, list | tuple) else [source], as_roles(columns)
    if isinstance(source, Draws):
        draws = source
    elif all(isinstance(path, str | os.PathLike) for path in paths):
        draws = read_files(cast(list[PathLike], paths), encoding, roles)
    elif groups := arviz_data.groups_of(source):
        draws = arviz_data.from_labelled(groups, whose)
    elif isinstance(source, pd.DataFrame):
        draws = assemble(from_frame(source, whose, roles), whose)
    elif is_ensemble(source):
        draws = from_ensemble(source)
    elif isinstance(source, Mapping) and has_groups(source):
        draws = assemble(from_groups(source, whose), whose)
    elif isinstance(source, Mapping):
        draws = from_arrays(source, whose)
    else:
        raise InputError(
            f"Cannot read {whose} from a {type(source).__name__}. Give ArviZ data, a DataFrame, a "
            "path, or a dict of arrays shaped (chain, draw, ...)."
        )
    draws = with_roles(draws, roles, whose) if roles else draws
    draws = with_columns_listed(restored(draws, variables or ()), whose)
    if not any(values.size for values in draws.variables.values()):
        raise InputError(f"There are no values in {whose}.")
    draws = draws if isinstance(source, Draws) else _without_padding(draws)
    draws = replace(draws, resampled=True) if resampled and not draws.resampled else draws
    return with_checked_weights(draws, whose)


def thinned(draws: Draws, burn_in: int, lag: int) -> Draws:
    burn_in, lag = arguments.count("burn_in", burn_in, least=0), arguments.count("lag", lag)
    if burn_in >= draws.n_draws:
        raise InputError(f"A burn-in of {burn_in:,} leaves none of the {draws.n_draws:,} draws.")
    if (burn_in, lag) == (0, 1):
        return draws
    kept = draws.cut(draws=slice(burn_in, None, lag))
    kept = with_checked_weights(kept, "the draws that are left")
    kept = replace(kept, surplus=draws.surplus) if lag == 1 else kept
    message = (
        f"A burn-in of {burn_in:,} and a lag of {lag:,} leave {kept.n_draws:,} draws per chain."
    )
    return kept.noting(
        Finding.note(
            Code.THINNED, message, "Any recommended burn-in or lag is in addition to these."
        )
    )


def _without_padding(draws: Draws) -> Draws:
    """ArviZ fills out shorter chains with NaN in every variable. That is not a fault of theirs."""
    arrays = list(draws.variables.values())
    if not any(all(np.isnan(v[c, -1]).all() for v in arrays) for c in range(draws.n_chains)):
        return draws
    blank = np.all([np.isnan(v).reshape(*v.shape[:2], -1).all(-1) for v in arrays], axis=0)
    lengths = draws.n_draws - np.logical_and.accumulate(blank[:, ::-1], axis=1).sum(1)
    all_ended = "lp" in draws.stats and np.isfinite(draws.stats["lp"][:, -1]).all()
    if lengths.min() == 0 or lengths.max() < draws.n_draws or all_ended:
        return draws
    # A chain that ended in NaN through a fault looks the same, so this cannot support a pass.
    note = unequal_lengths(lengths.tolist())
    advice = "The shorter ones end in NaN. If that is only padding, cut it off."
    doubt = Finding.doubt(note.code, note.message, advice)
    return draws.cut(draws=slice(lengths.min())).noting(doubt)
