"""Which of a folder's files are chains. Samplers leave logs and settings beside them."""

import re
from contextlib import suppress
from pathlib import Path

from mcmc_check.core import InputError
from mcmc_check.draws.readers import cosmology, stan
from mcmc_check.draws.readers.netcdf import is_zarr
from mcmc_check.draws.readers.not_draws import is_stans_diagnostic_file
from mcmc_check.reading.contents import decode, read_bytes

_HEAD = 100_000  # bytes


def files_at(path: Path) -> list[Path]:
    """A file itself, those in a folder, or those of a run that is named as GetDist names it."""
    if path.is_dir() and not is_zarr(path):
        visible = [entry for entry in path.iterdir() if not entry.name.startswith(".")]
        found = [entry for entry in visible if entry.is_file() or is_zarr(entry)]
        if not found:
            raise InputError(f"{path}: the folder has no files.")
        _require_one_run(path, found)
    else:
        is_root = path.suffix == ".paramnames" or not path.exists()
        found = cosmology.chains_of_root(path) if is_root else []
    return sorted(found, key=lambda entry: (len(entry.name), entry.name)) or [path]


def side_files(paths: list[Path]) -> list[Path]:
    """If some are a known sampler's chains, those that are not, and are not named like them.

    A damaged chain is named like the others, so it is still read, and refused.
    """
    if len(set(map(_family, paths))) == 1:
        return []
    families = {_family(path) for path in paths if _is_known_chain(path)}
    return [path for path in paths if families and _family(path) not in families]


def _require_one_run(folder: Path, paths: list[Path]) -> None:
    """Cosmologists keep many runs in one folder, such as a chain and its reweightings."""
    texts = [path for path in paths if path.suffix == ".txt"]
    runs = {_family(path): path for path in texts}
    if len(runs) > 1 and len(known := [p for p in runs.values() if _is_known_chain(p)]) > 1:
        raise InputError(
            f"{folder}: holds several runs, such as those of {known[0].name} and {known[1].name}. "
            "Give the files of one, or the common prefix of their names."
        )


def _family(path: Path) -> str:
    return re.sub(r"\d+", "0", path.name)


def _is_known_chain(path: Path) -> bool:
    if path.name.endswith((".minimum.txt", ".bestfit.txt")):
        return False
    if cosmology.names_file(path):
        return True
    with suppress(InputError, OSError):
        with path.open("rb") as file:
            head = file.read(_HEAD)
        head = read_bytes(path)[:_HEAD] if path.suffix in (".gz", ".bz2", ".xz", ".zip") else head
        text = decode(head, path, "latin-1", [])
        if stan.is_stan(text):
            header = next((line for line in text.split("\n") if not line.startswith("#")), "")
            return not is_stans_diagnostic_file(header.split(","))
        return cosmology.has_weighted_header(text.lstrip("# ").split(maxsplit=3))
    return False
