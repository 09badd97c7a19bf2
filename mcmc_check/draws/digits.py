"""The digits that draws were printed with. What they have lost is no difference."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from mcmc_check.core import Array, Code, Finding, Verdict, about
from mcmc_check.draws.form import Draws

_DIGITS = np.arange(13)  # more would lose nothing that a test could see
_USUAL = 6  # of `%f` and of `%g`
_SAMPLE = 4000
_FEW = 100
_TELLING = 8  # distinct values, from which their digits can be read
_FINER = 30
_FEW_DECIMALS = 0.001  # a step
_COARSE = 0.5  # a step, in sd
_VISIBLE = 0.005
_NEAR = 30.5  # steps
_NOISE = 1e-12  # of a value


@dataclass(frozen=True)
class Grid:
    """The most digits that any value has. None is no limit."""

    decimals: int | None
    significant: int | None

    @classmethod
    def of(cls, values: Array) -> "Grid":
        values = values[np.isfinite(values) & (np.abs(values) > 1e-290)]
        return cls(_fewest(values), _fewest(values / _leading_place(values) / 10))

    def __bool__(self) -> bool:
        return self != Grid(None, None)

    def at_least(self, other: "Grid") -> "Grid":
        pairs = (self.decimals, other.decimals), (self.significant, other.significant)
        return Grid(*(None if a is None or b is None else max(a, b) for a, b in pairs))

    def steps(self, values: Array) -> Array:
        """The distance to the next value that could have been printed."""
        steps = np.full(values.shape, 0.0 if self.decimals is None else 10.0**-self.decimals)
        if self.significant is None:
            return steps
        last_place = _leading_place(values) * 10.0 ** (1 - self.significant)
        return np.asarray(np.maximum(steps, last_place))

    def rounded(self, values: Array) -> Array:
        steps = self.steps(values)
        with np.errstate(all="ignore"):
            nearest = np.where(steps < 1, np.rint(values / steps) / np.rint(1 / steps), np.nan)
            nearest = np.where(steps < 1, nearest, np.rint(values / steps) * steps)
        return np.where(np.isfinite(nearest), nearest, values)

    def spread_out(self, values: Array) -> Array:
        """Each value moved at random within the interval that rounds to it."""
        shifts = np.random.default_rng(0).uniform(-0.5, 0.5, values.shape)
        return np.asarray(values + self.steps(values) * shifts)


def grids_of(variables: Mapping[str, Array]) -> dict[str, Grid]:
    """Of the variables that may have been rounded.

    A constant or a whole number shows few digits of its own. It is taken to have as many as the
    other variables show, or else the usual six.
    """
    samples = {name: _sample(v) for name, v in variables.items() if v.dtype == float and v.size}
    own = {name: Grid.of(sample) for name, sample in samples.items()}
    telling = {name for name, grid in own.items() if _shows_its_digits(samples[name], grid)}
    shared = Grid(0, 0) if telling else Grid(_USUAL, _USUAL)
    for name in telling:
        shared = shared.at_least(own[name])
    grids = {name: grid if name in telling else grid.at_least(shared) for name, grid in own.items()}
    return {name: grid for name, grid in grids.items() if grid}


def _shows_its_digits(distinct: Array, grid: Grid) -> bool:
    """It has many values, or else each is one step from the next."""
    if grid.decimals == 0 or len(distinct) < 2:
        return False
    steps = np.diff(distinct) * 10.0 ** (grid.decimals or 0)
    return len(distinct) >= _TELLING or bool(grid.decimals and np.allclose(steps, 1))


def with_same_digits(run: Draws, reference: Draws) -> tuple[Draws, Draws, list[Finding]]:
    """Each side rounded as the other was. They have the same variables."""
    given = run.variables, reference.variables
    sides, grids, coarse = [dict(side) for side in given], list(map(grids_of, given)), []
    for name in [name for name in run.variables if name in grids[0] or name in grids[1]]:
        by_nature = all(_has_own_grid(name, *pair) for pair in zip(given, grids) if name in pair[1])
        for at, side in enumerate(given):
            values, own, theirs = side[name], grids[at].get(name), grids[1 - at].get(name)
            if not theirs or theirs == own or values.dtype.kind != "f":
                continue
            early = values[:, :: 1 + values.shape[1] // 50].astype(float)
            is_finer = not np.allclose(theirs.rounded(early), early, np.finfo(values.dtype).eps, 0)
            by_nature = by_nature and not is_finer
            # Rounding twice would favour the even digits.
            exact = own.spread_out(values) if own and is_finer else values.astype(float)
            sides[at][name] = theirs.rounded(exact).astype(values.dtype)
        known = [own[name] for own in grids if name in own]
        if not by_nature and _is_coarse([side[name] for side in given], known):
            coarse.append(name)
    run, reference = replace(run, variables=sides[0]), replace(reference, variables=sides[1])
    return run, reference, too_few_digits(coarse)


def _has_own_grid(name: str, variables: Mapping[str, Array], grids: dict[str, Grid]) -> bool:
    """Tenths or hundredths may be all that it can take, unless a finer variable has them too."""
    if name not in grids or (grids[name].decimals or _USUAL) > 2:
        return False
    alike = [n for n in grids if n != name and grids[n].decimals == grids[name].decimals]
    return not any(len(_sample(variables[n])) > _FINER and (variables[n] % 1).any() for n in alike)


def _is_coarse(sides: list[Array], grids: list[Grid]) -> bool:
    """Whether some element varies by hardly more than the last digit."""
    with np.errstate(all="ignore"):
        sd = np.max([v.std((0, 1), float) * (v.max((0, 1)) > v.min((0, 1))) for v in sides], axis=0)
        middle = np.asarray(sides[0].mean((0, 1)))
        step = np.max([grid.steps(middle) for grid in grids], axis=0)
        # With so few decimals, a constant such as 0.50 may well be a variable.
        doubtful = (sd > _NOISE * np.abs(middle)) | ((step >= _FEW_DECIMALS) & (middle % 1 > 0))
    return bool(((step > _COARSE * sd) & doubtful).any())


def too_few_digits(names: list[str]) -> list[Finding]:
    message = (
        "The draws of {} have too few digits: the last digit is worth more than half a posterior "
        "sd."
    )
    advice = "Write them with more digits, such as `%.17g`."
    return about(names, Code.TOO_FEW_DIGITS, Verdict.INCONCLUSIVE, message, advice)


def coarse_variables(run: Draws, even_by_nature: bool = False) -> list[str]:
    if not (doubtful := [n for n, values in run.variables.items() if not _is_plainly_fine(values)]):
        return []
    grids = grids_of(run.variables)
    coarse = [n for n in doubtful if n in grids and _is_coarse([run.variables[n]], [grids[n]])]
    return [n for n in coarse if even_by_nature or not _has_own_grid(n, run.variables, grids)]


def _is_plainly_fine(values: Array) -> bool:
    """A shortcut for runs of thousands of scalars, whose grids would take long to find.

    Values further from zero than the mean have steps at least as long as the mean's. If two of
    them are well under `_COARSE` sd apart, so is that step.
    """
    if values.dtype != float or values.ndim > 2 or not values.size:
        return values.dtype != float
    with np.errstate(all="ignore"):
        middle, sd = abs(values.mean()), values.std()
        some = np.sort(np.abs(_throughout(values, _FEW)))
        gaps = np.diff(some := some[some > max(middle, 1e-290)])
        return bool(((gaps > _NOISE * some[1:]) & (gaps < _COARSE * sd / 2)).any())


def unrounded(run: Draws) -> Draws | None:
    """Draws that would round to these, or None if rounding has lost nothing that a test sees."""
    smoothed = {}
    for name, grid in grids_of(run.variables).items():
        values = run.variables[name]
        steps, whole = grid.steps(values), not (values % 1).any()
        with np.errstate(all="ignore"):
            is_visible = steps.max((0, 1)) > _VISIBLE * values.std((0, 1))
        matters = is_visible | (values == 0).any((0, 1))
        if not matters.any() or (whole and steps.max() < 1):
            continue
        spread = np.where(np.ptp(values, (0, 1)) > 0, grid.spread_out(values), values)
        if values.min() == 0:
            spread = np.where(values == 0, _near_edge(values, steps), spread)
        if values.max() == 1:
            spread = np.where(values == 1, 1 - _near_edge(1 - values, steps), spread)
        if values.ndim > 3 and np.array_equal(values, values.mT):
            spread = np.triu(spread) + np.triu(spread, 1).mT
        smoothed[name] = spread
    return replace(run, variables=run.variables | smoothed) if smoothed else None


def _near_edge(distances: Array, steps: Array) -> Array:
    """Within half a step of an edge, by the power law that the next few steps show."""
    at_edge, near = ((distances < reach * steps).sum((0, 1)) for reach in (0.5, _NEAR))
    with np.errstate(all="ignore"):
        power = np.log(near / at_edge) / np.log(2 * _NEAR)  # zero for a point mass, which stays
        shares = np.random.default_rng(1).random(distances.shape) ** (1 / power)
    return np.asarray(np.nan_to_num(steps / 2 * shares))


def _sample(values: Array) -> Array:
    """Its distinct values, from throughout."""
    return np.unique(_throughout(values))


def _throughout(values: Array, most: int | None = None) -> Array:
    step = max(values.size // _SAMPLE, 1) | 1
    return np.asarray(values.flat[: most and most * step : step])


def _leading_place(values: Array) -> Array:
    with np.errstate(all="ignore"):
        return np.nan_to_num(10.0 ** np.floor(np.log10(np.abs(values))), posinf=0)


def _fewest(values: Array) -> int | None:
    """The fewest decimals that write them all."""

    def suffice(some: Array, digits: int) -> bool:
        with np.errstate(over="ignore", invalid="ignore"):
            scaled = np.abs(some) * 10.0**digits
            errors = np.abs(scaled - np.rint(scaled))
            return bool((errors <= np.minimum(2e-15 * scaled, 0.01)).all())

    few = values[:: max(len(values) // 20, 1)]
    usable = _DIGITS[12 - np.log10(np.abs(values).max(initial=1)) >= _DIGITS].tolist()
    if not usable or not suffice(few, usable[-1]):
        return None
    return next((d for d in usable if suffice(few, d) and suffice(values, d)), None)
