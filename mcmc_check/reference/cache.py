"""References on disk, keyed by model, data, settings and versions. An entry holds only arrays."""

import hashlib
import json
import os
import zipfile
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import platformdirs
from scipy import sparse

from mcmc_check.core import Array, Data, Finding, InputError, replacing
from mcmc_check.draws import Draws

FORMAT_VERSION = 1
MAX_BYTES = 2 * 2**30  # beyond this, the oldest entries go


def directory() -> Path:
    return Path(os.environ.get("MCMC_CHECK_CACHE") or platformdirs.user_cache_dir("mcmc-check"))


def fingerprint(model: object, data: Data) -> str:
    """Of the posterior itself: the same on every machine and release."""
    digest = hashlib.sha256(repr(model).encode())
    for name in sorted(data):
        value = data[name]
        if name == "counts" or sparse.issparse(value):
            cells = sparse.csr_array(value).sorted_indices()
            parts = [cells.shape, cells.indptr, cells.indices, cells.data]
        else:
            parts = [np.shape(value), value] if np.asarray(value).dtype.kind in "biuf" else []
        for part in parts:
            digest.update(name.encode() + np.asarray(part, dtype=float).tobytes())
    return digest.hexdigest()


def entry_path(posterior: str, **settings: int) -> Path:
    key = json.dumps([FORMAT_VERSION, posterior, settings, _code()], sort_keys=True)
    return directory() / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.npz"


def read(path: Path) -> Draws | None:
    """None if the entry is missing or damaged: either way it is made again."""
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as entry:
            groups: dict[str, dict[str, Array]] = {"variables": {}, "stats": {}, "about": {}}
            for key in entry.files:
                group, _, name = key.partition(":")
                groups[group][name] = entry[key]
        if groups["about"]["format"] != FORMAT_VERSION or not groups["variables"]:
            return None
        notes = [Finding.note(code, text) for code, text in groups["about"]["notes"].tolist()]
        return Draws(groups["variables"], groups["stats"], findings=tuple(notes))
    except (OSError, ValueError, KeyError, EOFError, NotImplementedError, zipfile.BadZipFile):
        return None


def write(path: Path, draws: Draws) -> None:
    about = {"format": FORMAT_VERSION, "notes": [(f.code, f.message) for f in draws.findings]}
    groups: dict[str, Data] = {"variables": draws.variables, "stats": draws.stats, "about": about}
    arrays = {f"{group}:{name}": v for group in groups for name, v in groups[group].items()}
    # A cache that cannot be written only costs time.
    with suppress(InputError), replacing(path) as scratch, scratch.open("wb") as file:
        np.savez(file, **arrays)
    with suppress(OSError):
        entries = [(entry.stat(), entry) for entry in path.parent.glob(f"{'[0-9a-f]' * 32}.npz")]
        total = 0
        for status, entry in sorted(entries, key=lambda pair: -pair[0].st_mtime):
            if (total := total + status.st_size) > MAX_BYTES and entry != path:
                entry.unlink()


@cache
def _code() -> list[str]:
    """Whatever could change the draws: the libraries, the models and the way they are sampled."""
    stories = Path(str(getattr(find_spec("reference_models"), "origin", ""))).parent
    sources = [*sorted(stories.rglob("*.py")), *sorted(Path(__file__).parent.glob("*.py"))]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
    return [digest, *map(version, ["pymc", "pytensor", "nutpie", "numpy"])]
