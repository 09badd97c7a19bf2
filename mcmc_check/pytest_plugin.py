"""The pytest plugin. Every pytest run imports it, so it loads the rest only for a check."""

import shlex
from collections.abc import Generator
from pathlib import Path
from typing import TYPE_CHECKING

import pytest

from mcmc_check import runner
from mcmc_check.core import InputError, Result, arguments, plural
from mcmc_check.core.files import file_name
from mcmc_check.report.folder import remove_outputs
from mcmc_check.report.terminal import harmless

if TYPE_CHECKING:
    from mcmc_check.testing.regression import PosteriorRegression

_BUDGET_HELP = "The largest probability of any false alarm in the whole test run."


def pytest_addoption(parser: pytest.Parser) -> None:
    add = parser.getgroup("mcmc-check").addoption
    add(
        "--update-posteriors",
        action="store_true",
        help="Write the baselines, and show what changed.",
    )
    add("--mcmc-report", metavar="DIR", help="Write each check's HTML report, and an index.")
    add(
        "--mcmc-seed",
        type=int,
        metavar="N",
        help="The seed of checks that simulate. Default: new seeds.",
    )
    add("--mcmc-suite-alpha", metavar="ALPHA", help=_BUDGET_HELP)
    parser.addini("mcmc_suite_alpha", _BUDGET_HELP)


def pytest_configure(config: pytest.Config) -> None:
    config.pluginmanager.register(_Checks(config), "mcmc-check-session")


@pytest.fixture
def posterior_regression(request: pytest.FixtureRequest) -> "PosteriorRegression":
    """`.check(draws)` compares with a baseline beside the test; --update-posteriors writes it."""
    from mcmc_check.testing.regression import PosteriorRegression

    test = request.node
    classes = [node.name for node in test.listchain() if isinstance(node, pytest.Class)]
    updating = request.config.getoption("update_posteriors")
    return PosteriorRegression(test.path, ".".join([*classes, test.name]), updating)


class _Checks:
    """Entries ride on pytest's own reports, which is how they get back from xdist's workers."""

    def __init__(self, config: pytest.Config) -> None:
        self._config = config
        self._budget = _suite_alpha(config)
        self._seed = config.getoption("mcmc_seed")
        if self._seed is not None and self._seed < 0:
            raise pytest.UsageError("--mcmc-seed must not be negative.")
        folder = config.getoption("mcmc_report")
        self._folder = config.invocation_params.dir / Path(folder).expanduser() if folder else None
        self._unsent: list[dict[str, str]] = []
        self._entries: list[dict[str, str]] = []
        self._notes: list[str] = []
        self._other_failures: set[str] = set()

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_protocol(self, item: pytest.Item) -> Generator[None, object, object]:
        # Any test may make a check, so every test has a share. Power falls only as its logarithm.
        budget = self._budget and self._budget / len(item.session.items)
        seed, results = arguments.chosen_seed(self._seed), []

        def on_result(result: Result) -> None:
            results.append(result)
            words = ["pytest", self._from_here(item)]
            words += ["--mcmc-seed", str(seed)] if "seed" in result.settings else []
            words += ["--mcmc-suite-alpha", repr(budget)] if budget else []
            result.reproduce = shlex.join(words)
            result.subject = f"{item.nodeid} ({len(results)})" if len(results) > 1 else item.nodeid
            if self._folder:
                self._unsent.append(_reported(result, self._folder))

        outer, runner.current = runner.current, runner.Test(on_result, seed, budget)
        try:
            return (yield)
        finally:
            runner.current = outer

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_makereport(
        self, item: pytest.Item
    ) -> Generator[None, pytest.TestReport, pytest.TestReport]:
        report = yield
        if report.failed and self._folder and (reason := _why_unchecked(item, report)):
            self._unsent.append({"subject": item.nodeid, "verdict": "error", "reason": reason})
        if (test := runner.current) and (self._unsent or test.notes):
            vars(report)["mcmc_check"] = {"entries": self._unsent, "notes": test.notes}
            self._unsent, test.notes = [], []
        return report

    def _from_here(self, item: pytest.Item) -> str:
        """The test's id, as it would be typed in the folder where pytest was started."""
        here = self._config.invocation_params.dir
        file = item.path.relative_to(here) if item.path.is_relative_to(here) else item.path
        return "".join([file.as_posix(), *item.nodeid.partition("::")[1:]])

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        sent = getattr(report, "mcmc_check", {})
        self._entries += sent.get("entries", [])
        self._notes += sent.get("notes", [])
        if report.failed and all(entry["verdict"] == "pass" for entry in sent.get("entries", [])):
            self._other_failures.add(report.nodeid)

    def pytest_collectreport(self, report: pytest.CollectReport) -> None:
        if report.failed:
            self._other_failures.add(report.nodeid)

    def pytest_sessionstart(self) -> None:
        if self._folder and not hasattr(self._config, "workerinput"):
            remove_outputs(self._folder, pages=True)

    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        if self._folder and not hasattr(self._config, "workerinput"):
            from mcmc_check.report.index import Entry, write_index

            entries = [Entry(**entry) for entry in self._entries]
            try:
                page = write_index(entries, self._folder, "Posterior checks", self._caveat(session))
                self._notes.append(f"Report: {page}")
            except InputError as error:
                self._notes.append(str(error))
                session.exitstatus = session.exitstatus or pytest.ExitCode.USAGE_ERROR

    def _caveat(self, session: pytest.Session) -> str:
        """What may have kept checks from being made at all."""
        if count := len(self._other_failures):
            return f"{plural(count, 'other test')} failed"
        ended = session.exitstatus in (pytest.ExitCode.OK, pytest.ExitCode.TESTS_FAILED)
        return "" if ended or not session.testscollected else "the run stopped early"

    def pytest_terminal_summary(self, terminalreporter: "pytest.TerminalReporter") -> None:
        if self._notes:
            terminalreporter.section("mcmc-check")
            terminalreporter.line(harmless("\n".join(self._notes)))


def _why_unchecked(item: pytest.Item, report: pytest.TestReport) -> str | None:
    """For a test that has failed: the error that kept its check from a verdict, if one did."""
    test = runner.current
    if test is None or report.when == "teardown":
        return None
    if test.error:
        return test.error
    if test.n_results or "posterior_regression" not in getattr(item, "fixturenames", ()):
        return None
    return "The test failed before it reached its check."


def _suite_alpha(config: pytest.Config) -> float | None:
    if not (given := config.getoption("mcmc_suite_alpha") or config.getini("mcmc_suite_alpha")):
        return None
    try:
        arguments.check_levels(float(given), arguments.TOLERANCE)
    except ValueError:
        message = f"The suite's alpha must lie between 0 and 1, not {given}."
        raise pytest.UsageError(message) from None
    return float(given)


def _reported(result: Result, folder: Path) -> dict[str, str]:
    from mcmc_check.report.index import Entry

    page = f"{file_name(result.subject)}.html"
    result.to_html(folder / page)
    return vars(Entry.of(result, page))
