"""Writing a file so that a reader, or a kill, finds the old one or the new one and never half."""

import hashlib
import os
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

from mcmc_check.core.errors import InputError

PathLike = str | os.PathLike[str]


_PART = re.compile(r"\..+\.(?:(\d+)-)?[0-9a-f]{8}\.part")


@contextmanager
def replacing(path: PathLike, named: bool = False) -> Iterator[Path]:
    """Yield a scratch path, and move it into the place of `path` if all went well.

    Where the system allows, the file has no name until it is whole, so a kill leaves nothing. A
    library that needs a real path must ask for a `named` one.
    """
    target = Path(path)
    scratch = target.parent / f".{target.name[:100]}.{os.getpid()}-{secrets.token_hex(4)}.part"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with _nameless(None if named else target.parent) as nameless:
            yield nameless or scratch
            with (nameless or scratch).open("rb+") as written:
                os.fsync(written.fileno())
                if nameless:  # a descriptor makes it follow the link
                    os.link(nameless, scratch, src_dir_fd=written.fileno())
        scratch.replace(target)
    except OSError as error:
        raise InputError(f"{target}: cannot be written: {error.strerror or error}.") from None
    finally:
        with suppress(OSError):
            scratch.unlink()


@contextmanager
def _nameless(folder: Path | None) -> Iterator[Path | None]:
    if folder is None or not _can_link(folder):
        yield None
        return
    descriptor = os.open(folder, os.O_TMPFILE | os.O_RDWR, 0o666)
    try:
        yield Path(f"/proc/self/fd/{descriptor}")
    finally:
        os.close(descriptor)


@cache
def _can_link(folder: Path) -> bool:
    """Whether a nameless file can be made there, opened again, and then given a name."""
    trial = folder / f".trial.{os.getpid()}-{secrets.token_hex(4)}.part"
    with suppress(OSError, AttributeError):
        with os.fdopen(os.open(folder, os.O_TMPFILE | os.O_RDWR), "rb") as file:
            Path(link := f"/proc/self/fd/{file.fileno()}").write_bytes(b"")
            os.link(link, trial, src_dir_fd=file.fileno())
        trial.unlink()
        return True
    return False


def remove_abandoned_parts(folder: Path) -> None:
    """The scratch files of processes that were killed."""
    with suppress(OSError):
        for path in folder.glob(".*.part"):
            if (found := _PART.fullmatch(path.name)) and not _is_running(int(found[1] or 0)):
                path.unlink()


def _is_running(process: int) -> bool:
    """Elsewhere than on POSIX, a file that is still open cannot be removed anyway."""
    if not process or os.name != "posix":
        return False
    try:
        os.kill(process, 0)
    except (ProcessLookupError, OverflowError):
        return False
    except PermissionError:
        pass
    return True


def write_text(path: PathLike, text: str) -> Path:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="backslashreplace")
    return Path(path)


def file_name(name: str) -> str:
    """A name that is safe on every file system, and that no other name maps to."""
    plain = re.sub(r"[^a-z0-9_.\[\]-]+", "_", name.lower())[:100].lstrip(".")
    digest = hashlib.sha256(name.encode(errors="backslashreplace")).hexdigest()[:8]
    return name if plain == name else f"{plain}-{digest}"
