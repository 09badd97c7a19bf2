"""A file's bytes, unpacked, and its text, decoded."""

import bz2
import codecs
import gzip
import io
import json
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import IO, TypeGuard

from mcmc_check.core import InputError
from mcmc_check.reading import limits

_PACKERS: dict[bytes, Callable[[IO[bytes]], io.BufferedIOBase]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}
_MARKS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF8,): "utf-8-sig",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
}
_PICKLE = "a pickle, which is never opened: it could run code. Save it as netCDF, .npz or CSV"
_NOT_TEXT = {
    b"\xd0\xcf\x11\xe0": "an Excel workbook; save it as CSV",
    b"%PDF": "a PDF, not text",
    **dict.fromkeys([b"\x80\x04\x95", b"\x80\x05\x95", b"\x80\x02", b"\x80\x03"], _PICKLE),
    b"MATLAB ": "a MATLAB file; write it out with writetable",
    b"HDF5-based Julia": "a Julia JLD2 file; write it out with CSV.write",
    b"Julia data file": "a Julia JLD file; write it out with CSV.write",
    b"7JL": "serialised Julia; write it out with CSV.write",
    b"ARROW1": "an Arrow or Feather file; save it as Parquet or CSV",
    b"SQLite format 3": "an SQLite database; export its table as CSV",
    b"\x89PNG": "a picture; give the numbers themselves",
    **dict.fromkeys([b"RDX", b"X\n\x00\x00\x00"], "an R data file; write it out with write.csv"),
}
DAMAGE = (OSError, EOFError, lzma.LZMAError, zlib.error, zipfile.BadZipFile, RuntimeError)


def read_bytes(path: Path) -> bytes:
    """The contents, unpacked from gzip, bzip2, xz or a zip of one file, whatever its name says."""
    try:
        if path.stat().st_size > limits.MAX_BYTES:
            raise InputError(f"{path}: larger than the limit of {limits.MAX_BYTES // 2**30} GiB.")
        with path.open("rb") as file:
            raw = file.read(limits.MAX_BYTES) if not path.is_file() else file.read()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}.") from None
    try:
        for magic, unpacker in _PACKERS.items():
            if raw.startswith(magic):
                return _unpacked(unpacker(io.BytesIO(raw)), len(raw), path)
        if raw.startswith(b"PK\x03\x04"):
            return _from_zip(raw, path)
    except DAMAGE as error:
        raise InputError(f"{path}: cannot be unpacked; it may be cut off ({error}).") from None
    return raw


def decode(raw: bytes, path: Path, encoding: str | None, notes: list[str]) -> str:
    """Text with every line ending as a newline. A guess at the encoding goes into `notes`."""
    for magic, what in _NOT_TEXT.items():
        if raw.startswith(magic):
            raise InputError(f"{path}: this is {what}.")
    marked = next((name for marks, name in _MARKS.items() if raw.startswith(marks)), None)
    stated = marked or encoding or _unmarked_utf16(raw)
    try:
        text = raw.decode(stated or "utf-8")
    except LookupError:
        raise InputError(f"There is no encoding called {encoding!r}.") from None
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        # Valid UTF-8 sequences elsewhere mean a damaged file, not another code page.
        if stated or re.search(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}", raw):
            raise InputError(
                f"{path}, line {line}: not valid {stated or 'UTF-8'}. Save it as UTF-8, or name "
                "its encoding with --encoding."
            ) from None
        text = raw.decode("cp1252", errors="replace")
        notes.append(
            f"{path.name} is not UTF-8 (line {line}), so it was read as Windows-1252. "
            "If its letters look wrong, name the encoding with --encoding."
        )
    if "\x00" in text.rstrip("\x00"):
        raise InputError(f"{path}: this is binary data in no known format.")
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if "\r" not in text:
        return text
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: Path, encoding: str | None, notes: list[str]) -> str:
    return decode(read_bytes(path), path, encoding, notes)


def parse_json(text: str, path: Path) -> object:
    opening = r'[\[{]\s*(?:"[^"]*"\s*:\s*)?'
    if re.search(f"(?:{opening}){{{limits.MAX_NESTING + 1}}}", text[:100_000]):
        raise InputError(f"{path}: nested deeper than the limit of {limits.MAX_NESTING}.")
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON: {error.msg}.") from None
    except RecursionError:
        raise InputError(f"{path}: nested deeper than the limit of {limits.MAX_NESTING}.") from None
    except ValueError as error:
        raise InputError(f"{path}: not usable JSON: {error}.") from None


def is_list_of_objects(content: object) -> TypeGuard[list[dict[str, object]]]:
    return isinstance(content, list) and bool(content) and all(type(e) is dict for e in content)


def unpacked_allowance(packed_size: int) -> int:
    return min(max(limits.FREE_BYTES, limits.MAX_PACKING * packed_size), limits.MAX_BYTES)


def too_large_unpacked(path: Path, packed_size: int) -> InputError:
    return InputError(
        f"{path}: unpacks to more than the limit of {unpacked_allowance(packed_size) // 2**20:,} "
        "MiB for a file of its size. If it is genuine, unpack it first."
    )


def _unpacked(stream: IO[bytes] | io.BufferedIOBase, packed_size: int, path: Path) -> bytes:
    with stream:
        chunks, size = [], 0
        while chunk := stream.read(2**24):
            chunks.append(chunk)
            if (size := size + len(chunk)) > unpacked_allowance(packed_size):
                raise too_large_unpacked(path, packed_size)
    return b"".join(chunks)


def _from_zip(raw: bytes, path: Path) -> bytes:
    archive = zipfile.ZipFile(io.BytesIO(raw))
    members = [m for m in archive.infolist() if not m.is_dir() and "__MACOSX" not in m.filename]
    if sum(member.file_size for member in members) > unpacked_allowance(len(raw)):
        raise too_large_unpacked(path, len(raw))
    if members and all(member.filename.endswith(".npy") for member in members):
        return raw  # an .npz, which NumPy opens itself
    if "[Content_Types].xml" in archive.namelist() or "mimetype" in archive.namelist():
        raise InputError(f"{path}: this is a spreadsheet or document; save it as CSV.")
    if len(members) != 1:
        raise InputError(f"{path}: holds {len(members)} files, not one. Unpack it first.")
    return _unpacked(archive.open(members[0]), len(raw), path)


def _unmarked_utf16(raw: bytes) -> str | None:
    head = raw[:2000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 5 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
