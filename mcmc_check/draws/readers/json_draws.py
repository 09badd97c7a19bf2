"""JSON: posteriordb's list of chains, a list of draws, or a dict of arrays."""

from pathlib import Path
from typing import Any

import pandas as pd

from mcmc_check.draws.assemble import Chain, numeric
from mcmc_check.draws.names import tidy
from mcmc_check.draws.readers.arrays import chains_of
from mcmc_check.draws.readers.columns import from_frame
from mcmc_check.errors import InputError
from mcmc_check.reading.contents import parse_json


def read_json(text: str, path: Path) -> list[Chain]:
    content = parse_json(text, path)
    if isinstance(content, dict):
        if "format_version" in content:
            raise InputError(
                f"{path}: this is a baseline or a result, not draws. To hold draws to a baseline, "
                "use `mcmc-check baseline check`."
            )
        content = content["posterior"] if isinstance(content.get("posterior"), dict) else content
        return chains_of(_arrays(content, str(path)), str(path), alone=True)
    if not content or not all(isinstance(entry, dict) for entry in content):
        raise InputError(f"{path}: expected a list of chains, each mapping a name to its draws.")
    if not any(isinstance(value, list) for value in content[0].values()):
        return from_frame(pd.DataFrame(content), str(path))
    places = [f"{path}, chain {number}" for number in range(len(content))]
    return [Chain(place, _arrays(chain, place)) for place, chain in zip(places, content)]


def _arrays(entries: dict[str, Any], where: str) -> dict[str, Any]:
    return {tidy(name): numeric(values, name, where) for name, values in entries.items()}
