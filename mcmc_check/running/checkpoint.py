"""Finished tasks kept on disk, so that the same call can take up where it was stopped.

A task's result depends only on the call and the task's place in it. So a resumed call simply runs
again from the top, and is handed the results that it already has.
"""

import hashlib
import json
import os
import shutil
import sys
import time
import warnings
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from mcmc_check.core import Array, InputError, PathLike, arguments, replacing, write_text
from mcmc_check.core.calls import Call
from mcmc_check.running.fingerprint import Fingerprint
from mcmc_check.running.own_code import file_digest, our_digest, own_modules
from mcmc_check.running.serialisation import UnserialisableError, deserialise, serialise

FORMAT_VERSION = 2
INTERVAL = 2.0  # seconds between writes, so that a short run writes nothing
_LARGEST_FILE = 2**28  # bytes
_MOST_FOLDERS = 10
_DAMAGE = (OSError, ValueError, KeyError, TypeError, EOFError, RuntimeError, zipfile.BadZipFile)

Serialised = tuple[object, list[Array]]


class Checkpoint:
    """With `folder` None it keeps nothing. It settles the call's seed either way."""

    def __init__(self, folder: PathLike | None, call: Call | None) -> None:
        self.seed = arguments.chosen_seed(call["seed"] if call else 0)
        self.resumed: str | None = None  # in a sentence
        self._call = call
        self._places: dict[str, Path] = {}  # of each result on disk
        self._opened: dict[str, Serialised] = {}
        self._unwritten: dict[str, Serialised] = {}
        self._trusted: set[str] = set()
        self._written_at = time.monotonic()
        self._folder = None
        if folder is None:
            return
        if Path(folder).exists() and not Path(folder).is_dir():
            raise InputError(f"checkpoint must be a folder, but {folder} is a file.")
        key, texts = _key(call)
        self._keys, self._folder = [key], Path(folder) / f"mcmc-check-{key[:20]}"
        self._files = {file: file_digest(file) for file in _files_named(texts)}
        self._note_modules()
        if not any(map(self._open, sorted(Path(folder).glob("mcmc-check-*")))):
            self._forget(self._folder)

    @property
    def active(self) -> bool:
        return self._folder is not None

    def recall(self, key: str, kind: str) -> list[object]:
        """The stored result, in a list, or an empty one.

        The first of each `kind` of task is withheld: it is run again, and `keep` compares the two.
        """
        if kind not in self._trusted or (serialised := self._stored(key)) is None:
            return []
        if self.resumed is None and self._folder:
            self.resumed = f"This run resumed from the checkpoint in {self._folder.parent}."
            warnings.warn(self.resumed, stacklevel=1)
        return [deserialise(*serialised)]

    def on_probation(self, key: str, kind: str) -> bool:
        return key in self._places and kind not in self._trusted

    def keep(self, key: str, kind: str, result: object) -> None:
        if self._folder is None:
            return
        arrays: list[Array] = []
        try:
            serialised = serialise(result, arrays), arrays
        except UnserialisableError as error:
            self.give_up(f"the step's state holds {error}, which is neither an array nor a number")
            return
        if (before := self._stored(key)) is None:
            self._unwritten[key] = serialised
        elif _same(before, serialised):
            self._trusted.add(kind)
        else:
            self._forget(self._folder)
            self._unwritten[key] = serialised
            if self._trusted:  # some of its results are already part of this run
                raise InputError(
                    "The checkpoint came from code that behaved differently, and has been removed. "
                    "Run again."
                )
        if time.monotonic() - self._written_at > INTERVAL:
            self.write()

    def write(self) -> None:
        if self._folder is None or not self._unwritten:
            return
        index, blobs = {}, dict[str, Any]()
        for key, (tree, arrays) in self._unwritten.items():
            index[key] = [tree, len(arrays)]
            blobs |= {f"{key}.{at}": array for at, array in enumerate(arrays)}
        try:
            if self._note_modules() or not (self._folder / "run.json").exists():
                self._describe(self._folder)
            path = self._folder / f"{min(index)}.npz"
            with replacing(path) as scratch, scratch.open("wb") as file:
                np.savez(file, index=np.bytes_(json.dumps(index)), **blobs)
        except InputError as error:
            self.give_up(str(error).rstrip("."))
        self._unwritten, self._written_at = {}, time.monotonic()

    def finish(self) -> None:
        """The run has its result, and the next one should be a run of its own."""
        if self._folder is not None:
            self._forget(self._folder)

    def suspend(self) -> None:
        """The run has stopped short. What it changed itself, such as a cache, is no new setting."""
        self.write()
        if self._folder is not None and self._folder.exists():
            self._keys.append(_key(self._call)[0])
            with suppress(InputError):
                self._describe(self._folder)

    def _note_modules(self) -> bool:
        """Whether any of the user's have been loaded since the last time."""
        new = set(own_modules().values()) - self._files.keys()
        self._files |= {file: file_digest(file) for file in new}
        return bool(new)

    def _describe(self, folder: Path) -> None:
        about = {"seed": self.seed, "keys": self._keys, "files": self._files}
        write_text(folder / "run.json", json.dumps({"format_version": FORMAT_VERSION} | about))

    def _open(self, folder: Path) -> bool:
        """Take up the run in that folder, if it is this one."""
        try:
            about = json.loads((folder / "run.json").read_text(encoding="utf-8"))
            keys, files = list(about["keys"]), dict(about["files"])
            if self._keys[0] not in keys or any(file_digest(f) != was for f, was in files.items()):
                return False
            self.seed = arguments.count("seed", about["seed"], least=0)
        except _DAMAGE:
            return False
        self._folder, self._keys, self._files = folder, keys, self._files | files
        for path in sorted(folder.glob("*.npz")):
            with suppress(*_DAMAGE), path.open("rb") as file, np.load(file) as entries:
                self._places |= dict.fromkeys(json.loads(entries["index"].item()), path)
        return True

    def _stored(self, key: str) -> Serialised | None:
        """None for a damaged result too: it is then made again."""
        if key not in self._opened and (path := self._places.get(key)):
            with suppress(*_DAMAGE), path.open("rb") as file, np.load(file) as entries:
                self._opened = {
                    name: (tree, [entries[f"{name}.{at}"] for at in range(n_arrays)])
                    for name, (tree, n_arrays) in json.loads(entries["index"].item()).items()
                }
        return self._opened.get(key)

    def _forget(self, folder: Path) -> None:
        shutil.rmtree(folder, ignore_errors=True)
        self._places, self._opened, self._unwritten = {}, {}, {}

    def give_up(self, why: str) -> None:
        warnings.warn(f"This run continues without checkpoints: {why}.", stacklevel=1)
        self._folder, self._places, self._opened = None, {}, {}


def _key(call: Call | None) -> tuple[str, set[str]]:
    """A digest of the call and of all the code behind it, and the texts in those."""
    own = Fingerprint(call)
    imported = Fingerprint([name.value() for name in own.imported])
    installed = sorted(p.name for folder in sys.path for p in Path(folder).glob("*.dist-info"))
    parts = [str(FORMAT_VERSION), sys.version, our_digest(), own.digest, imported.digest]
    return hashlib.sha256(" ".join(parts + installed).encode()).hexdigest(), own.texts


def _files_named(texts: set[str]) -> list[str]:
    """The step may read its settings from them. A path may be put together from two pieces."""
    folders = ["", *sorted(filter(os.path.isdir, texts))[:_MOST_FOLDERS]]
    names = [text for text in texts if "." in text and "\n" not in text]
    paths = {*texts, *(str(Path(folder, name)) for folder in folders for name in names)}
    return [p for p in filter(os.path.isfile, paths) if 0 < Path(p).stat().st_size < _LARGEST_FILE]


def _same(first: Serialised, second: Serialised) -> bool:
    alike = (a.shape == b.shape and a.tobytes() == b.tobytes() for a, b in zip(first[1], second[1]))
    return json.dumps(first[0]) == json.dumps(second[0]) and all(alike)
