"""Draws from files, each recognised by what is in it and not by its name."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from mcmc_check.core import Code, Finding, InputError, PathLike, Verdict, about
from mcmc_check.draws.assemble import assemble, unequal_lengths
from mcmc_check.draws.chain import Chain
from mcmc_check.draws.form import Draws, joined
from mcmc_check.draws.readers import coda, cosmology, netcdf, stan
from mcmc_check.draws.readers.arrays import read_numpy
from mcmc_check.draws.readers.columns import from_columns
from mcmc_check.draws.readers.delimited import read_columns
from mcmc_check.draws.readers.folders import files_at, side_files
from mcmc_check.draws.readers.json_draws import read_json
from mcmc_check.draws.readers.not_draws import refuse_by_look
from mcmc_check.draws.readers.parquet import read_parquet
from mcmc_check.draws.readers.zarr_store import is_zarr, read_zarr
from mcmc_check.draws.roles import Roles
from mcmc_check.reading.contents import decode, read_bytes


def read_files(
    given: Sequence[PathLike], encoding: str | None = None, roles: Roles | None = None
) -> Draws:
    """All the files, or all those in a folder, as the chains of one run."""
    named, roles = [Path(entry) for entry in given], roles or {}
    paths = [p for entry in named for p in files_at(entry) if p == entry or p not in named]
    beside = side_files(paths)
    if not (paths := [path for path in paths if path not in beside]):
        raise InputError("No file of draws was given.")
    where = str(paths[0]) + f" and {len(paths) - 1} more" * (len(paths) > 1)
    notes: list[str] = []
    runs: list[Draws] = []
    chains: list[Chain] = []
    texts: dict[Path, str] = {}
    for path in paths:
        if is_zarr(path):
            runs.append(read_zarr(path))
        elif _is_hdf5(path):
            runs.append(netcdf.read_netcdf(path))
        elif (raw := read_bytes(path)).startswith(netcdf.MAGIC):
            runs.append(netcdf.read_netcdf(path, raw))
        elif raw.startswith((b"\x93NUMPY", b"PK\x03\x04")):
            chains += read_numpy(raw, path, alone=len(paths) == 1)
        elif raw.startswith(b"PAR1"):
            chains += read_parquet(raw, path, roles)
        elif path in texts:
            raise InputError(f"{path} is given twice.")
        else:
            texts[path] = decode(raw, path, encoding, notes)
    chains += _from_texts(texts, encoding, roles, notes)
    run = _side_by_side([*runs, assemble(chains, where)] if chains or not runs else runs, where)
    names = [path.name for path in beside]
    return run.noting(
        *(Finding.note(Code.ENCODING, note) for note in notes),
        *about(names, Code.SIDE_FILES, Verdict.PASS, "Not read, as they are not chains: {}."),
    )


def _is_hdf5(path: Path) -> bool:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(4) == netcdf.MAGIC[0]
    return False


def _from_texts(
    texts: dict[Path, str], encoding: str | None, roles: Roles, notes: list[str]
) -> list[Chain]:
    def text_of(path: Path) -> str:
        return texts[path] if path in texts else decode(read_bytes(path), path, encoding, notes)

    indices = {path: index for path, text in texts.items() if (index := coda.parse_index(text))}
    if len(indices) > 1:
        raise InputError(f"{' and '.join(map(str, indices))} are both CODA indices; give one run.")
    for index_path, index in indices.items():
        paths = [path for path in texts if path != index_path] or coda.chains_beside(index_path)
        return [coda.read_coda(text_of(path), path, index) for path in paths]
    chains = []
    for path, text in texts.items():
        refuse_by_look(text, path)
        bare_pairs = re.match(r"\s*\d+[ \t]+\S+[ \t]*\n", text)
        if (
            bare_pairs
            and (beside := coda.index_beside(path))
            and (own := coda.parse_index(text_of(beside)))
        ):
            chains.append(coda.read_coda(text, path, own))
        elif bare_pairs and re.search(r"(?i)coda|\.out$", path.name):
            raise InputError(f"{path}: this looks like a CODA chain. Give its index file too.")
        elif re.match(r'\s*(\{\s*["}]|\[\s*[\[{\]\d-])', text):
            chains += read_json(text, path, roles)
        elif stan.is_stan(text):
            chains += stan.read_stan(text, path, roles)
        else:
            chains += _from_table(text, path, roles)
    return chains


def _from_table(text: str, path: Path, roles: Roles) -> list[Chain]:
    findings: list[Finding] = []
    columns = read_columns(text, path, findings)
    notes = [finding for finding in findings if finding.code != Code.NO_HEADER]
    # A comment above the rows may have been taken for a header.
    is_bare = len(notes) < len(findings) or text.lstrip().startswith("#")
    is_bare = is_bare and not cosmology.has_weighted_header([name for name, _ in columns])
    if is_bare and (source := cosmology.names_file(path)):
        columns = cosmology.named_columns(columns, path, source)
    if cosmology.has_weighted_header([name for name, _ in columns]):
        return [cosmology.weighted_chain(columns, text, path, roles, notes)]
    chains = from_columns(columns, str(path), roles)
    return [replace(chain, findings=chain.findings + findings) for chain in chains]


def _side_by_side(runs: list[Draws], where: str) -> Draws:
    if len(runs) == 1:
        return runs[0]
    layouts = [{name: list(map(list, run.labels(name))) for name in run.variables} for run in runs]
    if any(layout != layouts[0] for layout in layouts):
        raise InputError(f"{where}: the files differ in their variables, shapes or coordinates.")
    lengths = [run.n_draws for run in runs]
    whole = joined([run.cut(draws=slice(min(lengths))) for run in runs], axis=0)
    whole = replace(whole, findings=tuple(finding for run in runs for finding in run.findings))
    return whole.noting(unequal_lengths(lengths)) if min(lengths) < max(lengths) else whole
