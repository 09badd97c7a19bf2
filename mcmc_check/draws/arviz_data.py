"""To and from ArviZ's data: `InferenceData` on ArviZ 0.x, `xarray.DataTree` on 1.x."""

from __future__ import annotations

import json
import sys
from dataclasses import astuple, replace
from importlib.metadata import version
from itertools import product
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from mcmc_check.core import Array, Code, Finding, InputError, PathLike, Verdict, quietly, replacing
from mcmc_check.draws.form import LOG_WEIGHT, Draws
from mcmc_check.draws.names import tidy
from mcmc_check.draws.roles import standard_stats, stans_own
from mcmc_check.draws.symmetry import Symmetry

if TYPE_CHECKING:
    import xarray as xr

FORMAT_VERSION = 1
GROUPS = ("posterior", "sample_stats", "warmup_posterior", "warmup_sample_stats")
ArviZData = Any  # its class depends on ArviZ's version
_CODES = {code.value: code for code in Code}  # a later release may store others
_WALKER = "walker"
_FINDINGS_ATTRIBUTE = "mcmc_check_findings"
_COLUMNS_ATTRIBUTE = "mcmc_check_columns"
_VERSION_ATTRIBUTE = "mcmc_check_format"
_RESAMPLED_ATTRIBUTE = "mcmc_check_resampled"
_SYMMETRY_ATTRIBUTE = "mcmc_check_symmetry"


def groups_of(source: Any) -> dict[str, xr.Dataset]:
    """Empty if `source` is not labelled data."""
    source = _unbroadcast(source) if isinstance(source, pd.DataFrame) else source
    if "xarray" not in sys.modules:  # then it is none of xarray's, which is slow to import
        return {}
    import xarray as xr

    if isinstance(source, xr.DataArray):
        source = source.to_dataset(name=source.name or "x")
    if isinstance(source, xr.Dataset):
        return {"posterior": source}
    if isinstance(source, xr.DataTree):
        children = {name: node.to_dataset() for name, node in source.children.items()}
        return children or {"posterior": source.to_dataset()}
    if type(source).__name__ == "InferenceData":
        return {name: source[name] for name in source.groups()}
    return {}


def _unbroadcast(frame: pd.DataFrame) -> xr.Dataset | None:
    """xarray's own frame has a row for each element, and repeats a variable that lacks an axis."""
    if not ({"chain", "draw"} < set(frame.index.names) and frame.index.is_unique):
        return None
    dataset: xr.Dataset = frame.to_xarray()
    for name, dim in product(list(dataset), set(dataset.dims) - {"chain", "draw"}):
        if (dataset[name] == (first := dataset[name].isel({dim: 0}, drop=True))).all():
            dataset[name] = first
    return dataset


def from_labelled(groups: dict[str, xr.Dataset], whose: str) -> Draws:
    if "posterior" not in groups:
        raise InputError(f"There is no posterior group in {whose}, only {sorted(groups)}.")
    draws = _from_groups(groups["posterior"], groups.get("sample_stats"), whose)
    if not groups.get("warmup_posterior"):
        return draws
    warmup = _from_groups(groups["warmup_posterior"], groups.get("warmup_sample_stats"), whose)
    return replace(draws, warmup=warmup)


class _Group(NamedTuple):
    """The arguments of an `xarray.Dataset`."""

    variables: dict[str, tuple[tuple[str, ...], Array]]  # each with the names of its axes
    coords: dict[str, Array]
    attrs: dict[str, object]


def to_arviz(draws: Draws, **more_groups: xr.Dataset) -> ArviZData:
    import xarray as xr

    groups = {name: xr.Dataset(*group) for name, group in _to_groups(draws).items()} | more_groups
    if not version("arviz").startswith("0."):
        return xr.DataTree.from_dict(groups)
    with quietly():
        import arviz

        return arviz.InferenceData(**groups)


def write_netcdf(draws: Draws, path: PathLike) -> None:
    """As xarray would, which takes longer to import than most runs do to write."""
    import h5netcdf

    with replacing(path, named=True) as scratch, h5netcdf.File(scratch, "w") as file:
        for name, (variables, coords, attrs) in _to_groups(draws).items():
            group = file.create_group(name)
            group.attrs.update(attrs)
            axes = {d: n for dims, values in variables.values() for d, n in zip(dims, values.shape)}
            group.dimensions = axes | {dim: len(labels) for dim, labels in coords.items()}
            labelled = {dim: ((dim,), labels) for dim, labels in coords.items()}
            for key, (dims, values) in (labelled | variables).items():
                stored, notes = _for_netcdf(values)
                # Labels shrink many times over; floats hardly do, and would only cost time.
                shrinks = key in variables and values.dtype.kind == "i" and values.size
                packing = {"compression": "gzip", "compression_opts": 1} if shrinks else {}
                group.create_variable(key, dims, stored.dtype, stored, **packing).attrs.update(
                    notes
                )


def _for_netcdf(values: Array) -> tuple[Array, dict[str, object]]:
    """In a type that the format has, with the attributes from which xarray restores their own."""
    import h5py

    if values.dtype.kind in "iufc":
        return values, {}
    if values.dtype == bool:
        return values.view(np.int8), {"dtype": "bool"}
    if values.dtype.kind in "US" or any(isinstance(label, str) for label in values):
        return np.where(pd.isna(values), "", values).astype(str).astype(h5py.string_dtype()), {}
    import xarray as xr

    dates = xr.conventions.encode_cf_variable(xr.Variable("label", values))
    return dates.to_numpy(), dict(dates.attrs)


def _from_groups(posterior: xr.Dataset, stats: xr.Dataset | None, whose: str) -> Draws:
    if posterior.attrs.get(_VERSION_ATTRIBUTE, 0) > FORMAT_VERSION:
        raise InputError(f"A newer mcmc-check wrote {whose}. Upgrade to read it.")
    about = json.loads(posterior.attrs.get(_COLUMNS_ATTRIBUTE, "{}"))
    if coupled := _WALKER in posterior.dims and posterior.sizes.get("chain", 1) == 1:
        posterior, stats = _walkers_as_chains(posterior), stats and _walkers_as_chains(stats)
    coupled = coupled or posterior.attrs.get("inference_library") == "emcee"
    if {"chain", "draw"} <= set(posterior.coords) and "sample" in posterior.indexes:
        posterior = posterior.unstack("sample")  # as `arviz.extract` gives it
    if "draw" not in posterior.dims:
        raise InputError(f"There is no `draw` dimension in {whose}, only {list(posterior.dims)}.")
    arrays = _by_chain_and_draw(posterior)
    for name, array in arrays.items():
        if array.dtype.kind not in "biuf":
            raise InputError(f"In {whose}, `{name}` holds {array.dtype} values, not real numbers.")
    symmetry = posterior.attrs.get(_SYMMETRY_ATTRIBUTE)
    findings = json.loads(posterior.attrs.get(_FINDINGS_ATTRIBUTE, "[]"))
    recorded = {} if stats is None else _by_chain_and_draw(stats)
    shape = next((array.shape[:2] for array in arrays.values()), None)
    weights = None if stats is None else stats.get(LOG_WEIGHT)
    if weights is not None and getattr(recorded.get(LOG_WEIGHT), "shape", ()) != shape:
        raise InputError(f"In {whose}, `log_weight` has shape {weights.shape}, not {shape}.")
    own = {name: arrays.pop(name) for name in stans_own(arrays) if arrays[name].ndim == 2}
    recorded = {name: array for name, array in (own | recorded).items() if array.shape[:2] == shape}
    undrawn = {str(name): "not drawn" for name, v in posterior.items() if "draw" not in v.dims}
    arrays = {about.get("renamed", {}).get(name, name): array for name, array in arrays.items()}
    labelled = [d for d in posterior.dims if d in posterior.coords and d not in ("chain", "draw")]
    return Draws(
        variables={tidy(name): array.to_numpy() for name, array in arrays.items()},
        stats=standard_stats({name: array.to_numpy() for name, array in recorded.items()}),
        set_aside=about.get("set_aside", {}) | {name: name for name in own} | undrawn,
        unweighted=about.get("unweighted", False),
        dims={tidy(name): tuple(map(str, array.dims[2:])) for name, array in arrays.items()},
        coords={str(dim): posterior[dim].to_numpy().tolist() for dim in labelled},
        symmetry=Symmetry(**json.loads(symmetry)) if symmetry else None,
        coupled=coupled,
        resampled=bool(posterior.attrs.get(_RESAMPLED_ATTRIBUTE, 0)),
        findings=tuple(
            Finding(_CODES.get(code, code), Verdict(verdict), message, advice, tuple(names))
            for code, verdict, message, advice, names in findings
        ),
    )


def _walkers_as_chains(group: xr.Dataset) -> xr.Dataset:
    group = group.isel(chain=0, drop=True) if "chain" in group.dims else group
    return group.rename({_WALKER: "chain"}) if _WALKER in group.dims else group


def _by_chain_and_draw(dataset: xr.Dataset) -> dict[str, xr.DataArray]:
    drawn = {str(name): array for name, array in dataset.items() if "draw" in array.dims}
    drawn = {name: a if "chain" in a.dims else a.expand_dims("chain") for name, a in drawn.items()}
    return {name: array.transpose("chain", "draw", ...) for name, array in drawn.items()}


def _as_one_chain(walkers: _Group) -> _Group:
    """So that ArviZ does not count the walkers as many chains either."""
    variables: dict[str, tuple[tuple[str, ...], Array]] = {
        name: (("chain", "draw", _WALKER, *dims[2:]), values.swapaxes(0, 1)[None])
        for name, (dims, values) in walkers.variables.items()
    }
    coords = walkers.coords | {"chain": np.arange(1), _WALKER: walkers.coords["chain"]}
    return _Group(variables, coords, walkers.attrs)


def _to_groups(draws: Draws) -> dict[str, _Group]:
    coords = {"chain": np.arange(draws.n_chains), "draw": np.arange(draws.n_draws)}
    named = {f"{n}_" if n in coords else n.replace("/", "_"): v for n, v in draws.stats.items()}
    stats = _Group({n: (("chain", "draw"), v) for n, v in named.items()}, dict(coords), {})
    groups = {"sample_stats": stats} if draws.stats else {}
    axes = {
        name: draws.dims.get(name)
        or [f"{name.replace('/', '_')}_dim_{i}" for i in range(v.ndim - 2)]
        for name, v in draws.variables.items()
    }
    taken = {"", "chain", "draw"}.union([_WALKER] if draws.coupled else [], *axes.values())
    variables, renamed = {}, dict[str, str]()
    for name, values in draws.variables.items():
        usable = name.replace("/", "_")  # xarray allows no slash, and no name that an axis has
        while usable in taken or (usable != name and usable in axes):
            usable += "_"
        taken.add(usable)
        renamed |= {usable: name} if usable != name else {}
        variables[usable] = (("chain", "draw", *axes[name]), values)
        coords |= {dim: np.array(labels) for dim, labels in zip(axes[name], draws.labels(name))}
    attrs = {"inference_library": "mcmc-check", _VERSION_ATTRIBUTE: FORMAT_VERSION}
    about = {"set_aside": draws.set_aside, "unweighted": draws.unweighted, "renamed": renamed}
    if any(about.values()):
        attrs[_COLUMNS_ATTRIBUTE] = json.dumps(about)
    if draws.symmetry:
        attrs[_SYMMETRY_ATTRIBUTE] = json.dumps(draws.symmetry.as_dict())
    if draws.resampled:
        attrs[_RESAMPLED_ATTRIBUTE] = 1
    if draws.findings:
        attrs[_FINDINGS_ATTRIBUTE] = json.dumps(list(map(astuple, draws.findings)))
    groups = {"posterior": _Group(variables, coords, attrs)} | groups
    if draws.coupled:
        groups = {name: _as_one_chain(group) for name, group in groups.items()}
    if draws.warmup:
        groups |= {f"warmup_{name}": group for name, group in _to_groups(draws.warmup).items()}
    return groups
