import multiprocessing
import threading
from concurrent.futures import ThreadPoolExecutor

import loky
import numpy as np
import pytest
from scipy import stats

import mcmc_check as mc
from mcmc_check.checks.diagnostics.ranks import bulk_and_folded_scores, doubled_ranks
from mcmc_check.core import threads


@pytest.fixture(autouse=True)
def three_cores(monkeypatch):
    monkeypatch.setattr(loky, "cpu_count", lambda: 3)
    monkeypatch.setattr(multiprocessing, "parent_process", lambda: None)
    own = threading.current_thread()  # which under pytest-xdist may not be the main one
    monkeypatch.setattr(threading, "main_thread", lambda: own)


def used():
    return set(threads.in_threads(lambda _: threading.get_ident(), range(20)))


def test_the_number_of_threads_changes_no_bit(rng):
    run, other = ({"x": rng.normal(size=(4, 200, 300)).round(2)} for _ in range(2))
    tables = mc.diagnose(run).table, mc.compare(run, other).table
    with threads.at_most(1):
        assert tables[0].equals(mc.diagnose(run).table)
    assert tables[1].equals(mc.compare(run, other, workers=1).table)


def test_one_worker_means_one_thread_and_a_worker_starts_none():
    assert threading.get_ident() not in used()
    with threads.at_most(1), threads.at_most(2):
        assert used() == {threading.get_ident()}
    with ThreadPoolExecutor(1) as theirs:
        assert theirs.submit(used).result() == {theirs.submit(threading.get_ident).result()}


@pytest.mark.parametrize(
    ("share", "expected"), [("", 1), ("1", 1), ("2", 2), ("64", 3), ("4,2", 1)]
)
def test_a_worker_process_keeps_to_its_share(share, expected, monkeypatch):
    monkeypatch.setattr(multiprocessing, "parent_process", object)
    monkeypatch.setenv("OMP_NUM_THREADS", share)
    assert threads.available() == expected


def test_errors_and_warnings_reach_the_caller_and_no_thread_is_left():
    def logs():
        return list(threads.in_threads(np.log, np.zeros((20, 1))))

    with np.errstate(divide="raise"), pytest.raises(FloatingPointError):
        logs()
    with pytest.warns(RuntimeWarning, match="divide by zero"):
        logs()
    assert not [each for each in threading.enumerate() if each.name.startswith("mcmc-check")]


@pytest.mark.parametrize("length", [1, 2, 255, 256, 1001])
def test_ranks_are_scipys_however_close_the_values(length, rng):
    x = rng.normal(size=length)
    last_bits = 1 + rng.integers(40, size=length) * 2.0**-52
    rows = np.array([x, x.round(), -last_bits, last_bits, np.sign(x) * 0.0, x * 1e-320])
    extremes = np.where(abs(x) > 1, x * np.inf, x)[None]
    for each in (rows, extremes):
        np.testing.assert_array_equal(doubled_ranks(each) / 2 + 1, stats.rankdata(each, axis=1))
    folded = stats.rankdata(abs(rows - np.median(rows, axis=1, keepdims=True)), axis=1)
    expected = stats.norm.ppf((folded - 3 / 8) / (length + 1 / 4))
    np.testing.assert_allclose(bulk_and_folded_scores(rows)[1], expected, atol=1e-12)
