"""Draws from files, each recognised by what is in it and not by its name."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from mcmc_check.core import Code, Finding, InputError, PathLike, Verdict, about
from mcmc_check.draws.assemble import assemble, unequal_lengths
from mcmc_check.draws.form import Chain, Draws, joined
from mcmc_check.draws.readers import coda, cosmology, netcdf
from mcmc_check.draws.readers.arrays import NUMPY_MAGIC, read_numpy
from mcmc_check.draws.readers.columns import from_columns
from mcmc_check.draws.readers.delimited import read_columns
from mcmc_check.draws.readers.folders import files_at, side_files
from mcmc_check.draws.readers.json_draws import is_json, read_json
from mcmc_check.draws.readers.netcdf import is_zarr, read_zarr
from mcmc_check.draws.readers.not_draws import refuse_by_look
from mcmc_check.draws.readers.parquet import read_parquet
from mcmc_check.draws.readers.stan import is_stan, read_stan
from mcmc_check.draws.roles import Roles
from mcmc_check.reading.contents import decode, read_bytes, read_text
from mcmc_check.reading.excerpt import Excerpt, excerpt_of


@dataclass
class File:
    """One of a run's files, with all that a reader may need."""

    path: Path
    encoding: str | None
    roles: Roles
    alone: bool  # the run has no other file
    notes: list[str]  # on the encodings that were guessed
    texts: dict[Path, str]  # of all the run's text files
    excerpts: dict[Path, Excerpt]  # of those whose text is not held whole

    @cached_property
    def raw(self) -> bytes:
        return self.excerpt.raw if self.excerpt else read_bytes(self.path)

    @property
    def excerpt(self) -> Excerpt | None:
        return self.excerpts.get(self.path)

    @property
    def text(self) -> str:
        return self.texts[self.path]

    @property
    def whole_text(self) -> str:
        return self.text_of(self.path)

    def text_of(self, path: Path) -> str:
        if path in self.excerpts:
            return self.excerpts[path].whole_text()
        known = self.texts.get(path)
        return read_text(path, self.encoding, self.notes) if known is None else known


@dataclass(frozen=True)
class Format:
    recognises: Callable[[File], object]
    read: Callable[[File], Draws | list[Chain] | None]  # None leaves the file to a later format
    is_text: bool = False


# The first that recognises a file reads it. A file is decoded only if no binary format has.
FORMATS = [
    Format(lambda f: is_zarr(f.path), lambda f: read_zarr(f.path)),
    Format(lambda f: _is_hdf5(f.path), lambda f: netcdf.read_netcdf(f.path)),
    Format(lambda f: f.raw.startswith(netcdf.MAGIC), lambda f: netcdf.read_netcdf(f.path, f.raw)),
    Format(lambda f: f.raw.startswith(NUMPY_MAGIC), lambda f: read_numpy(f.raw, f.path, f.alone)),
    Format(lambda f: f.raw.startswith(b"PAR1"), lambda f: read_parquet(f.raw, f.path, f.roles)),
    Format(lambda f: coda.is_pairs(f.text), lambda f: coda.read_indexed(f.path, f.text_of), True),
    Format(lambda f: is_json(f.text), lambda f: read_json(f.whole_text, f.path, f.roles), True),
    Format(
        lambda f: is_stan(f.text), lambda f: read_stan(f.text, f.path, f.roles, f.excerpt), True
    ),
    Format(lambda f: True, lambda f: _from_table(f), True),
]


def read_files(
    given: Sequence[PathLike], encoding: str | None = None, roles: Roles | None = None
) -> Draws:
    """All the files, or all those in a folder, as the chains of one run."""
    named, roles = [Path(entry) for entry in given], roles or {}
    paths = [p for entry in named for p in files_at(entry) if p == entry or p not in named]
    beside = side_files(paths)
    if not (paths := [path for path in paths if path not in beside]):
        raise InputError("No file of draws was given.")
    where = f"{paths[0]} and {len(paths) - 1} more" if len(paths) > 1 else str(paths[0])
    notes: list[str] = []
    parts = list(_read_each(paths, encoding, roles, notes))
    runs = [part for part in parts if isinstance(part, Draws)]
    chains = [chain for part in parts if isinstance(part, list) for chain in part]
    run = _side_by_side([*runs, assemble(chains, where)] if chains or not runs else runs, where)
    names = [path.name for path in beside]
    return run.noting(
        *(Finding.note(Code.ENCODING, note) for note in notes),
        *about(
            names,
            Code.SIDE_FILES,
            Verdict.PASS,
            "These files are not chains, so they were not read: {}.",
        ),
    )


def _is_hdf5(path: Path) -> bool:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(4) == netcdf.MAGIC[0]
    return False


def _read_each(
    paths: list[Path], encoding: str | None, roles: Roles, notes: list[str]
) -> Iterator[Draws | list[Chain] | None]:
    """Text files come last, as a CODA index among them says how to read all the others."""
    texts: dict[Path, str] = {}
    excerpts = {path: found for path in paths if (found := excerpt_of(path, encoding))}
    for path in paths:
        file = File(path, encoding, roles, len(paths) == 1, notes, texts, excerpts)
        if (part := _read(file, is_text=False)) is not None:
            yield part
        elif path in texts:
            raise InputError(f"{path} is given twice.")
        else:
            texts[path] = decode(file.raw, path, encoding, notes)
    if chains := coda.read_run(texts, file.text_of):
        yield chains
        return
    for path, text in texts.items():
        refuse_by_look(text, path)
        yield _read(replace(file, path=path), is_text=True)


def _read(file: File, is_text: bool) -> Draws | list[Chain] | None:
    parts = (f.read(file) for f in FORMATS if f.is_text == is_text and f.recognises(file))
    return next((part for part in parts if part is not None), None)


def _from_table(file: File) -> list[Chain]:
    text, path, roles = file.text, file.path, file.roles
    findings: list[Finding] = []
    columns = read_columns(text, path, findings, excerpt=file.excerpt)
    notes = [finding for finding in findings if finding.code != Code.NO_HEADER]
    # A comment above the rows may have been taken for a header.
    is_bare = len(notes) < len(findings) or text.lstrip().startswith("#")
    is_bare = is_bare and not cosmology.has_weighted_header([name for name, _ in columns])
    if is_bare and (source := cosmology.names_file(path)):
        columns = cosmology.named_columns(columns, path, source)
    if cosmology.has_weighted_header([name for name, _ in columns]):
        return [cosmology.weighted_chain(columns, file.whole_text, path, roles, notes)]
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
