"""NumPy's `.npy` and `.npz`, and the axes of bare arrays."""

import io
import tokenize
import zipfile
from math import prod
from pathlib import Path
from typing import IO

from numpy.lib import format as npy

from mcmc_check.core import Array, Code, Finding, InputError, Verdict
from mcmc_check.draws.assemble import numeric
from mcmc_check.draws.form import Chain
from mcmc_check.draws.names import tidy
from mcmc_check.draws.walkers import are_alike, runs_along_first_axis
from mcmc_check.reading.contents import DAMAGE

NUMPY_MAGIC = (b"\x93NUMPY", b"PK\x03\x04")
_UNREADABLE = (*DAMAGE, ValueError, SyntaxError, tokenize.TokenError)
_IF_WRONG = "If that is wrong, save it as (chain, draw, ...)."


def read_numpy(raw: bytes, path: Path, alone: bool) -> list[Chain]:
    arrays = {name: numeric(v, name, str(path)) for name, v in named_arrays(raw, path).items()}
    return chains_of(arrays, str(path), alone)


def named_arrays(raw: bytes, path: Path) -> dict[str, Array]:
    """An `.npy` has no name of its own, so its variable is always `x`."""
    try:
        if raw.startswith(b"PK"):
            archive, arrays = zipfile.ZipFile(io.BytesIO(raw)), {}
            for member in archive.infolist():
                name = tidy(member.filename.removesuffix(".npy"))
                arrays[name] = _array(archive.open(member), member.file_size, path)
        else:
            arrays = {"x": _array(io.BytesIO(raw), len(raw), path)}
    except InputError:
        raise
    except _UNREADABLE as error:
        raise InputError(f"{path}: not a readable NumPy file ({error}).") from None
    for name, values in list(arrays.items()):
        if values.dtype.names:  # a table, with a field for each variable
            record = arrays.pop(name)
            arrays |= {tidy(field): record[field] for field in values.dtype.names}
    return arrays


def chains_of(arrays: dict[str, Array], where: str, alone: bool) -> list[Chain]:
    """Arrays are `(chain, draw, ...)` unless their shapes say that they hold one chain."""
    if not arrays:
        raise InputError(f"{where}: there are no draws.")
    for name, values in arrays.items():
        if values.ndim == 0:
            raise InputError(f"{where}: `{name}` is a single number, not draws.")
    name, first = next(iter(arrays.items()))
    shapes = {values.shape[:2] for values in arrays.values()}
    tall = first.ndim > 1 and first.shape[0] > first.shape[1]
    deepest = max(arrays, key=lambda each: arrays[each].ndim)
    if len(shapes) == 1 and runs_along_first_axis(arrays[deepest]):
        return _by_step(arrays, deepest, where, alone)
    is_table = tall and (not alone or all(v.ndim == 2 for v in arrays.values()))
    one_chain = len(shapes) > 1 or first.ndim == 1 or is_table
    findings = []
    if tall and len(shapes) == 1:
        reading = "one chain, (draw, ...)" if one_chain else "many short chains, (chain, draw, ...)"
        message = f"In {where}, `{name}` has shape {first.shape}, which was read as {reading}."
        verdict = Verdict.PASS if one_chain else Verdict.INCONCLUSIVE
        findings.append(Finding(Code.AXES, verdict, message, _IF_WRONG))
    if one_chain:
        return [Chain(where, arrays, findings=findings)]
    return [
        Chain(f"{where}, chain {at}", {n: v[at] for n, v in arrays.items()}, findings=findings)
        for at in range(len(first) if first.size else 0)
    ]


def _by_step(arrays: dict[str, Array], name: str, where: str, alone: bool) -> list[Chain]:
    """The draws run along the first axis, so the second is the walker or a variable's own."""
    is_ensemble = alone and arrays[name].ndim == 3 and are_alike(arrays[name])
    reading = "(draw, walker, ...), as emcee gives it" if is_ensemble else "one chain, (draw, ...)"
    message = f"In {where}, `{name}` has shape {arrays[name].shape}, which was read as {reading}."
    findings = [Finding.note(Code.AXES, message, _IF_WRONG)]
    if not is_ensemble:
        return [Chain(where, arrays, findings=findings)]
    return [
        Chain(where, {n: v[:, at] for n, v in arrays.items()}, findings=findings, is_walker=True)
        for at in range(arrays[name].shape[1])
    ]


def _array(file: IO[bytes], size: int, path: Path) -> Array:
    """The header is checked first: NumPy would allocate whatever it claims."""
    major, _ = npy.read_magic(file)
    shape, _, dtype = (npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0)(file)
    if dtype.hasobject:
        raise InputError(
            f"{path}: holds pickled objects, which are never opened. Save plain arrays."
        )
    if prod(shape) * max(dtype.itemsize, 1) > size:
        raise InputError(
            f"{path}: declares shape {shape}, but is too short for it. It may be cut off."
        )
    file.seek(0)
    return npy.read_array(file, allow_pickle=False)
