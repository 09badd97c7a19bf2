"""JSON: ArviZ's groups, posteriordb's list of chains, a list of draws, or a dict of arrays."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from mcmc_check.core import Array, Code, Finding, InputError
from mcmc_check.draws.assemble import numeric
from mcmc_check.draws.form import Chain
from mcmc_check.draws.names import tidy
from mcmc_check.draws.readers.arrays import chains_of
from mcmc_check.draws.readers.columns import from_columns, from_frame
from mcmc_check.draws.roles import NO_ROLES, Roles
from mcmc_check.reading.contents import is_list_of_objects, parse_json

_MOST_CHAINS = 100  # more entries than this, each with a shorter list, are draws


def is_json(text: str) -> bool:
    return bool(re.match(r'\s*(\{\s*["}]|\[\s*[\[{\]\d-])', text))


def read_json(text: str, path: Path, roles: Roles = NO_ROLES) -> list[Chain]:
    content = parse_json(text, path)
    if isinstance(content, dict):
        if "format_version" in content:
            raise InputError(
                f"{path}: this is a baseline or a result, not draws. To compare draws with a "
                "baseline, use `mcmc-check baseline check`."
            )
        if has_groups(content):
            return from_groups(content, str(path))
        arrays = _arrays(content, str(path))
        shapes = {values.shape for values in arrays.values()}
        if len(shapes) == 1 and len(*shapes) == 1:  # the columns of a table
            return from_columns(list(arrays.items()), str(path), roles)
        return chains_of(arrays, str(path), alone=True)
    if not is_list_of_objects(content):
        raise InputError(f"{path}: expected a list of chains, each mapping a name to its draws.")
    if not any(isinstance(value, list) for value in content[0].values()):
        return from_frame(pd.DataFrame(content), str(path), roles)
    lengths = [len(v) if isinstance(v, list) else 0 for v in content[0].values()]
    if 0 in lengths or len(content) > max(lengths[0], _MOST_CHAINS):
        by_name = {name: [draw.get(name) for draw in content] for name in content[0]}
        message = f"{path} was read as a list of {len(content):,} draws of one chain."
        note = Finding.note(Code.AXES, message)
        return [Chain(str(path), _arrays(by_name, str(path)), findings=[note])]
    places = [f"{path}, chain {number}" for number in range(len(content))]
    return [Chain(place, _arrays(chain, place)) for place, chain in zip(places, content)]


def has_groups(content: Mapping[str, object]) -> bool:
    return isinstance(content.get("posterior"), Mapping)


def from_groups(content: Mapping[str, object], where: str) -> list[Chain]:
    """As ArviZ's `to_dict` and `to_json` give them. The groups say what each entry is."""
    posterior, stats = (_group(content, name, where) for name in ("posterior", "sample_stats"))
    marked = "sample_stats" in content
    chains = chains_of(posterior, where, alone=True)
    lengths = (len(chains), chains[0].rows) if chains else ()
    stats = {name: v if v.shape[:2] == lengths else v[None] for name, v in stats.items()}
    for name, values in stats.items():
        if values.shape[:2] != lengths:
            raise InputError(f"{where}: `{name}` in sample_stats is not shaped {lengths}.")
    about = content.get("posterior_attrs")
    is_walker = isinstance(about, Mapping) and about.get("inference_library") == "emcee"
    each = [{name: values[at] for name, values in stats.items()} for at in range(len(chains))]
    return [
        replace(c, stats=own, marked=marked, labels=_labels(content, c), is_walker=is_walker)
        for c, own in zip(chains, each)
    ]


def _labels(content: Mapping[str, Any], chain: Chain) -> dict[str, dict[str, list[object]]]:
    """Of the variables whose axes are all named and labelled."""
    found = {}
    for name, values in chain.series.items():
        with suppress(KeyError, TypeError):
            dims = [dim for dim in content["dims"][name] if dim not in ("chain", "draw")]
            axes = {str(dim): list(content["coords"][dim]) for dim in dims}
            if axes and tuple(map(len, axes.values())) == values.shape[1:]:
                found[name] = axes
    return found


def _group(content: Mapping[str, object], name: str, where: str) -> dict[str, Array]:
    """xarray's own form has each array within a description of it."""
    group = content.get(name)
    if not isinstance(group, Mapping):
        return {}
    if isinstance(described := group.get("data_vars"), Mapping):
        group = {n: v.get("data") if isinstance(v, Mapping) else v for n, v in described.items()}
    return _arrays(group, where)


def _arrays(entries: Mapping[str, object], where: str) -> dict[str, Array]:
    arrays = {tidy(name): numeric(values, name, where) for name, values in entries.items()}
    if len(arrays) < len(entries):
        raise InputError(f"In {where}, two names differ only in spacing or Unicode form.")
    return arrays
