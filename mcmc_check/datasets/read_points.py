"""Reading a table of measurements: a row for each point."""

from pathlib import Path

import numpy as np

from mcmc_check.core import Array, InputError
from mcmc_check.reading.contents import read_text
from mcmc_check.reading.table import ROW_NAMES, key, parse_table


def read_points(
    path: Path, notes: list[str], columns: list[str] | None = None, encoding: str | None = None
) -> tuple[Array, list[str]]:
    """The numeric columns and their names. Every column left out is named in `notes`."""
    table = parse_table(read_text(path, encoding, notes), path, columns or ())
    if columns:
        used = [table.require(name) for name in columns]
    else:
        used = [at for at in range(len(table.names)) if table.is_numeric(at)]
        whole = len(table.names) > 1 and all(map(str.isdigit, table.column(0)))
        if whole and key(table.names[0]) in ROW_NAMES:
            used.pop(0)
    if not used:
        raise InputError(f"{path}: none of the columns {table.names[:8]} holds numbers.")
    names, x = [table.names[at] for at in used], table.numbers(used)
    for row, column in np.argwhere(~np.isfinite(x)):
        raise InputError(
            f"{path}, line {table.rows[row].line}, column {names[column]!r}: the value is missing "
            "or infinite. Remove that row, or choose other columns with --columns."
        )
    if left := [name or "(row names)" for at, name in enumerate(table.names) if at not in used]:
        notes.append(f"Columns not used: {', '.join(left[:8])} (see --columns).")
    shown = [*names[:8], "..."] if len(names) > 8 else names
    notes.append(f"Read {len(x):,} points in {', '.join(shown)}.")
    return x, names
