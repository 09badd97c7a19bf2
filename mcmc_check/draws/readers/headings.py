"""Headings that say more than a variable's name: its chain, or its group in ArviZ."""

import re
from collections import defaultdict

from mcmc_check.draws.names import tidy

_ARVIZ_GROUPS = (
    *("posterior", "sample_stats", "log_likelihood", "posterior_predictive", "predictions"),
    *("prior", "prior_predictive", "log_prior", "unconstrained_posterior", "sample_stats_prior"),
)
_TUPLE = re.compile(r"""\(\s*['"].*['"\d)]\s*,?\)""")
_ITEM = re.compile(r"""'((?:[^'\\]|\\.)*)'|"((?:[^"\\]|\\.)*)"|(?<![\w.])(-?\d[\d.]*)""")
_WITH_CHAIN = [
    re.compile(r"(?i)(?:chain|run)[ ._:]?(?P<chain>\d+)[._:](?P<name>[^\d].*)"),
    re.compile(r"X?(?P<chain>\d{1,2})\.(?P<name>[^\d].*)"),
    re.compile(r"(?i)(?P<name>.+?)[ ._:]\(?chain[ ._:]?(?P<chain>\d+)\)?"),
]


def group_and_name(heading: object) -> tuple[str | None, str]:
    """ArviZ heads a column `(group, name, labels...)`, as a tuple or as its text."""
    if isinstance(heading, tuple):
        parts = [str(part) for part in heading if part != ""]
    elif len(text := tidy(heading)) < 1000 and _TUPLE.fullmatch(text):
        parts = ["".join(item) for item in _ITEM.findall(text)]
    else:
        return None, text
    is_grouped = len(parts) > 1 and parts[0].lower().removeprefix("warmup_") in _ARVIZ_GROUPS
    group, (name, *labels) = parts[0].lower() if is_grouped else None, parts[is_grouped:] or [""]
    if labels:  # they say more than any positions in the name
        name = f"{name.partition('[')[0]}[{', '.join(labels)}]"
    return group, tidy(name)


def chains_side_by_side(headings: list[str]) -> list[dict[str, str]] | None:
    """For each chain, its variables' headings by name, if R has written a list of chains."""
    if len(headings) > 1 and all(re.fullmatch(r"(?i)chain[ ._:]?\d+", each) for each in headings):
        return [{"x": heading} for heading in headings]
    for form in _WITH_CHAIN:
        if all(found := [form.fullmatch(heading) for heading in headings]):
            chains: dict[str, dict[str, str]] = defaultdict(dict)
            for match in filter(None, found):
                chains[match["chain"]][match["name"]] = match[0]
            first, *rest = chains.values() or [{}]
            if rest and all(chain.keys() == first.keys() for chain in rest):
                return [first, *rest]
    for width in range(1, len(headings) // 2 + 1):  # R numbers the names that recur
        if len(headings) % width == 0 and headings[width] == f"{headings[0]}.1":
            names, count = headings[:width], len(headings) // width
            blocks = [{n: f"{n}.{chain}" if chain else n for n in names} for chain in range(count)]
            if [heading for block in blocks for heading in block.values()] == headings:
                return blocks
    return None
