"""Which columns are variables, and which a sampler's own records. None is set aside in silence."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from enum import StrEnum

import numpy as np

from mcmc_check.core import Array, Code, Finding, InputError, listing
from mcmc_check.draws.form import LOG_WEIGHT, Draws
from mcmc_check.draws.names import Values, is_scalar, tidy


class Role(StrEnum):
    """What a user may say that a column is."""

    VARIABLE = "variable"
    IGNORED = "ignored"
    CHAIN = "chain"
    ITERATION = "iteration"
    WARMUP = "warmup"
    COUNT = "count"  # of the draws that a row stands for
    LOG_WEIGHT = LOG_WEIGHT
    LOG_DENSITY = "lp"
    DIVERGING = "diverging"


Roles = Mapping[str, Role]
NO_ROLES: Roles = {}

# ArviZ's name for each of Stan's own columns, and then for those that others leave unmarked.
_STANS = {
    "lp__": "lp",
    "divergent__": "diverging",
    "n_divergent__": "diverging",
    "accept_stat__": "acceptance_rate",
    "energy__": "energy",
    "treedepth__": "tree_depth",
    "n_leapfrog__": "n_steps",
    "stepsize__": "step_size",
}
_LIKELY = {
    **dict.fromkeys(("lp", "logp", "log_prob", "lnprob", "log_density", "logjoint"), "lp"),
    **dict.fromkeys(("diverging", "divergent", "divergence", "divergences"), "diverging"),
    **dict.fromkeys(("is_divergent", "isdivergent", "numerical_error"), "diverging"),
    **{name: name for name in ("acceptance_rate", "is_accept", "hamiltonian_energy_error")},
    **dict.fromkeys((LOG_WEIGHT, f".{LOG_WEIGHT}"), LOG_WEIGHT),
    "hamiltonian_energy": "energy",
    "max_hamiltonian_energy_error": "max_energy_error",
}
_BESIDE_OTHERS = ("tree_depth", "n_steps", "step_size", "nom_step_size", "energy")
_MEANINGS = {"lp": "log density", "diverging": "divergences", "count": "draws in each row"}
_MOST_LISTED = 20


def as_roles(columns: Mapping[str, str] | None) -> Roles:
    try:
        return {tidy(name): Role(role) for name, role in dict(columns or {}).items()}
    except (TypeError, ValueError):
        raise InputError(
            f"Each column's role must be one of {', '.join(Role)}, but they are {columns!r:.100}."
        ) from None


def records_among(series: Mapping[str, Values], marked: bool) -> dict[str, str]:
    """The sampler's own series, each with ArviZ's name for it. If `marked`, none is guessed at."""
    flat = {name: values for name, values in series.items() if is_scalar(values)}
    found = {}
    if any(name.lower() in _STANS for name in flat):
        found = {n: _STANS.get(n.lower(), n.rstrip("_")) for n in flat if n.endswith("__")}
        found |= {name: LOG_WEIGHT for name in flat if name == f".{LOG_WEIGHT}"}
    elif not marked:
        found = {name: _LIKELY[name.lower()] for name in flat if name.lower() in _LIKELY}
        found = {n: stat for n, stat in found.items() if stat != "diverging" or _is_flag(flat[n])}
        if set(found.values()) - {"lp", LOG_WEIGHT}:
            found |= {name: name.lower() for name in flat if name.lower() in _BESIDE_OTHERS}
        found = found if len(found) < len(series) or LOG_WEIGHT in found else {}
    first = {stat: stat if stat in found else name for name, stat in reversed(found.items())}
    return {name: stat if first[stat] == name else name for name, stat in found.items()}


def stans_own(names: Iterable[str]) -> list[str]:
    return [name for name in names if name in _STANS]


def standard_stats(stats: Mapping[str, Array]) -> dict[str, Array]:
    """A sampler's records by ArviZ's names, one number a draw. Each of its steps may diverge."""
    found: dict[str, Array] = {}
    for given, values in stats.items():
        name = _STANS.get(given.lower()) or _LIKELY.get(given.lower(), given)
        # PyMC's `divergences` is a running total, beside its `diverging`.
        name = given if name in stats or name in found else name
        if name == "diverging" and values.dtype.kind in "biuf":
            found[name] = np.asarray((values > 0).reshape(*values.shape[:2], -1).any(-1))
        elif values.ndim == 2:
            found[name] = values
    return found


def restored(draws: Draws, names: Iterable[str]) -> Draws:
    """With any of those that were taken for a sampler's records among the variables again."""
    back = {n: draws.set_aside[n] for n in names if draws.set_aside.get(n) in draws.stats}
    if not back:
        return draws
    return replace(
        draws,
        variables=draws.variables | {name: draws.stats[stat] for name, stat in back.items()},
        stats={stat: values for stat, values in draws.stats.items() if stat not in back.values()},
        set_aside={name: what for name, what in draws.set_aside.items() if name not in back},
        unweighted=draws.unweighted or LOG_WEIGHT in back.values(),
        warmup=draws.warmup and restored(replace(draws.warmup, set_aside=back), back),
    )


def with_roles(draws: Draws, roles: Roles, whose: str) -> Draws:
    """What a table's reader has not done already, and all that other formats allow."""
    draws = restored(draws, [name for name, role in roles.items() if role == Role.VARIABLE])
    ignored = [n for n, role in roles.items() if role == Role.IGNORED and n in draws.variables]
    if ignored:
        kept = {name: values for name, values in draws.variables.items() if name not in ignored}
        set_aside = draws.set_aside | dict.fromkeys(ignored, Role.IGNORED.value)
        draws = replace(draws, variables=kept, set_aside=set_aside, warmup=None)
    for name, role in roles.items():
        if role != Role.VARIABLE and name not in draws.set_aside:
            raise InputError(
                f"In {whose}, there is no column called `{name}` to use as the {role}. The "
                f"variables are {listing(list(draws.variables), 8)}."
            )
    unweighted = roles.get(LOG_WEIGHT) == Role.VARIABLE
    return replace(draws, unweighted=True) if unweighted else draws


def with_columns_listed(draws: Draws, whose: str) -> Draws:
    others = tuple(finding for finding in draws.findings if finding.code != Code.SET_ASIDE)
    unmarked = {name: what for name, what in draws.set_aside.items() if name not in _STANS}
    if not unmarked:
        return draws if others == draws.findings else replace(draws, findings=others)
    shown = [
        f"`{name}`" if _explains_itself(name, what) else f"`{name}` ({_MEANINGS.get(what, what)})"
        for name, what in unmarked.items()
    ]
    more = f", and {len(shown) - _MOST_LISTED:,} more" if len(shown) > _MOST_LISTED else ""
    listed = Finding.note(
        Code.SET_ASIDE,
        f"In {whose}, these were not treated as variables: "
        f"{', '.join(shown[:_MOST_LISTED])}{more}.",
        'If one is a variable, pass `--column NAME=variable`, or `columns={NAME: "variable"}` to '
        "`mc.load`.",
        tuple(unmarked),
    )
    findings = (*others, listed)
    return draws if findings == draws.findings else replace(draws, findings=findings)


def _explains_itself(name: str, what: str) -> bool:
    return name.endswith("__") or (name.lower().strip(".") == what and what not in _MEANINGS)


def _is_flag(values: Values) -> bool:
    return bool((np.isin(values, (0, 1)) | np.isnan(values)).all())
