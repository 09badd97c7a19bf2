"""What the `posterior_regression` fixture is."""

from collections.abc import Iterable
from pathlib import Path

from mcmc_check import runner
from mcmc_check.checks.baselines.baseline import Baseline, UnconvergedError
from mcmc_check.checks.baselines.update import precision_shortfall, update
from mcmc_check.core import InputError, PathLike, arguments, until_settled
from mcmc_check.core.files import file_name
from mcmc_check.testing.assertions import Agreement, agreement, require_pass
from mcmc_check.testing.source import Source


class PosteriorRegression:
    def __init__(self, test_file: Path, test_name: str, updating: bool) -> None:
        self._file, self._test, self._updating = test_file, test_name, updating
        self._used: list[Path] = []

    def check(
        self,
        draws: object,
        *,
        name: str | None = None,
        baseline: PathLike | None = None,
        reference: object = None,
        alpha: float | None = None,
        tolerance: float = arguments.TOLERANCE,
        var_names: Iterable[str] | None = None,
        exchangeable: Iterable[str] | None = None,
        slowdown: float | None = None,
        seed: int | None = None,
        allow_inconclusive: bool = False,
    ) -> Agreement:
        """Hold draws, or a function that makes them, to this test's baseline.

        `name` tells one test's baselines apart. `baseline` is a path of your own, from the test's
        folder, which tests may share. `reference` is what `--update-posteriors` then makes it from
        in place of `draws`: other draws, or a function that is called only then. The rest
        are as in `assert_agrees` and `Baseline.check`.
        """
        __tracebackhide__ = True
        with runner.noting_errors():
            path = self._path(name) if baseline is None else self._file.parent / baseline
            if not (self._updating or path.exists()):
                raise AssertionError(
                    f"There is no baseline at {path}. Run `pytest --update-posteriors` to write "
                    "it, and commit it."
                )
            stored = Baseline.load(path) if path.exists() else None
            seed, names = runner.seed(seed), arguments.name_list(var_names)
            source = Source(draws, seed)
            if self._updating or stored is None:
                origin = source if reference is None else Source(reference, seed, "reference")
                stored = _precise_baseline(
                    origin, names, arguments.name_list(exchangeable), tolerance
                )
                runner.note(update(path, stored, origin.draws, tolerance))
                allow_inconclusive |= reference is None  # the note says if it is too imprecise
            keywords = {"tolerance": tolerance, "var_names": names, "slowdown": slowdown}
            given = {key: value for key, value in keywords.items() if value is not None}
            result = agreement(source, stored, alpha, given)
        hint = f"Baseline: {path}. If the change is intended, run `pytest --update-posteriors`."
        require_pass(result, allow_inconclusive, hint)
        return result

    def _path(self, name: str | None) -> Path:
        """Unnamed checks are numbered from the second."""
        label = str(len(self._used) + 1) if name is None and self._used else name or ""
        stem = file_name(f"{self._test}.{label}" if label else self._test)
        path = self._file.parent / "posteriors" / self._file.stem / f"{stem}.json"
        if path in self._used:
            raise InputError(f"This test has already checked a baseline named {label!r}.")
        self._used.append(path)
        return path


def _precise_baseline(
    source: Source, names: list[str] | None, exchangeable: list[str] | None, tolerance: float
) -> Baseline:
    """A function is asked for more until the baseline's own error hardly counts."""

    def attempt() -> Baseline | UnconvergedError:
        try:
            return Baseline.of(source.draws, var_names=names, exchangeable=exchangeable)
        except UnconvergedError as error:
            return error

    def again(last: Baseline | UnconvergedError, number: int) -> Baseline | UnconvergedError | None:
        wanted = (
            precision_shortfall(last, source.draws, tolerance / 2)
            if isinstance(last, Baseline)
            else 4
        )
        return attempt() if wanted > 1 and source.grow(wanted) else None

    if isinstance(made := until_settled(attempt(), again), UnconvergedError):
        raise made
    return made
