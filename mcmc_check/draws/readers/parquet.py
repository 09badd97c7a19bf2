"""Parquet, wide or long."""

import io
from pathlib import Path

from mcmc_check.core import InputError
from mcmc_check.draws.form import Chain
from mcmc_check.draws.readers.columns import from_frame
from mcmc_check.draws.roles import NO_ROLES, Roles
from mcmc_check.reading.limits import check_size


def read_parquet(raw: bytes, path: Path, roles: Roles = NO_ROLES) -> list[Chain]:
    import pyarrow
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(io.BytesIO(raw))
        check_size(file.metadata.num_rows * file.metadata.num_columns, path)
        frame = file.read().to_pandas()
    except (pyarrow.ArrowException, OSError) as error:
        raise InputError(f"{path}: not a readable Parquet file ({error}).") from None
    return from_frame(frame, str(path), roles)
