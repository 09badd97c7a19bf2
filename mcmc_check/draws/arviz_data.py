"""To and from ArviZ's data: `InferenceData` on ArviZ 0.x, `xarray.DataTree` on 1.x."""

import json
from dataclasses import astuple, replace
from importlib.metadata import version
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from mcmc_check.core import Code, Finding, InputError, PathLike, Verdict, quietly, replacing
from mcmc_check.draws.form import LOG_WEIGHT, Draws
from mcmc_check.draws.names import tidy
from mcmc_check.draws.roles import standard_stats, stans_own
from mcmc_check.draws.symmetry import Symmetry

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


def to_arviz(draws: Draws, **more_groups: xr.Dataset) -> ArviZData:
    groups = _to_groups(draws) | more_groups
    if not version("arviz").startswith("0."):
        return xr.DataTree.from_dict(groups)
    with quietly():
        import arviz

        return arviz.InferenceData(**groups)


def write_netcdf(draws: Draws, path: PathLike) -> None:
    groups = _to_groups(draws)
    # Labels shrink many times over; floats hardly do, and would only cost time.
    encoding = {
        f"/{group}": {n: {"zlib": True, "complevel": 1} for n in data if data[n].dtype.kind == "i"}
        for group, data in groups.items()
    }
    with replacing(path, named=True) as scratch:
        xr.DataTree.from_dict(groups).to_netcdf(scratch, engine="h5netcdf", encoding=encoding)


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


def _to_groups(draws: Draws) -> dict[str, xr.Dataset]:
    coords: dict[str, object] = {"chain": range(draws.n_chains), "draw": range(draws.n_draws)}
    stats = {name: (("chain", "draw"), values) for name, values in draws.stats.items()}
    groups = {"sample_stats": xr.Dataset(stats, coords)} if stats else {}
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
    groups = {"posterior": xr.Dataset(variables, coords, attrs)} | groups
    if draws.coupled:  # one chain, so that ArviZ does not count the walkers as many either
        groups = {
            name: group.rename(chain=_WALKER).expand_dims(chain=[0]).transpose("chain", "draw", ...)
            for name, group in groups.items()
        }
    if draws.warmup:
        groups |= {f"warmup_{name}": group for name, group in _to_groups(draws.warmup).items()}
    return groups
