"""Wide tables are read from disk a few rows at a time, with the same results and messages."""

import json
import re
import tracemalloc

import numpy as np
import pytest

import mcmc_check as mc
from mcmc_check.draws.convert import as_draws
from mcmc_check.reading import excerpt, matrix
from tests.helpers import codes

ROWS, COLUMNS = 100, 60
HEADER = ",".join(f"x.{at + 1}" for at in range(COLUMNS))
STAN = f"# method = sample\n# num_samples = {ROWS}\n"


@pytest.fixture(autouse=True)
def small_files_count_as_large(monkeypatch):
    monkeypatch.setattr(excerpt, "_LARGE", 0)
    monkeypatch.setattr(excerpt, "_BUFFER", 20_000)
    monkeypatch.setattr(matrix, "_BATCH", 10_000)


@pytest.fixture
def x(rng):
    return rng.normal(size=(ROWS, COLUMNS)) * np.geomspace(1e-200, 1e200, COLUMNS)


def rows_of(x):
    return [",".join(map(repr, row)) for row in x.tolist()]


def saved(folder, text):
    (path := folder / "draws.csv").write_bytes(text.encode())
    assert excerpt.excerpt_of(path, None).left_out
    return path


SAVINGS = {
    "plain": lambda text: text,
    "Stan's, with comments between rows": lambda text: (
        STAN + re.sub(r"((?:.*\n){10})", r"\1# a\n", text)
    ),
    "Windows": lambda text: "\ufeff" + text.replace("\n", "\r\n"),
    "spaces": lambda text: text.replace(",", "  "),
    "R's row names": lambda text: "".join(
        f'"{at or ""}",{line}' for at, line in enumerate(text.splitlines(keepends=True))
    ),
    "all quoted": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text),
    "padded": lambda text: text.replace(",", ", "),
    "decimal commas": lambda text: (
        HEADER.replace(",", ";") + text.removeprefix(HEADER).replace(",", ";").replace(".", ",")
    ),
    "a column of words": lambda text: text.replace("\n", ",word\n"),
}


@pytest.mark.parametrize("save", SAVINGS.values(), ids=SAVINGS)
def test_every_value_comes_back_to_the_last_bit(save, x, tmp_path):
    run = as_draws(saved(tmp_path, save("\n".join([HEADER, *rows_of(x), ""]))))
    np.testing.assert_array_equal(run.variables["x"], x[None])


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ("1,oops", "line 52.*oops"),
        ("1,nan(1)", "line 52.*nan"),
        ("1", "line 52"),
        ("1,\0", "binary"),
    ],
)
def test_a_fault_in_a_row_that_was_left_on_disk_is_named(cells, message, x, tmp_path):
    rows = rows_of(x)
    rows[50] = f"{cells},{rows[50].split(',', 2)[2]}"
    with pytest.raises(mc.InputError, match=message):
        as_draws(saved(tmp_path, "\n".join([HEADER, *rows, ""])))


def test_a_file_that_is_cut_off_keeps_its_whole_rows(x, tmp_path):
    run = as_draws(saved(tmp_path, "\n".join([HEADER, *rows_of(x)])[:-300]))
    np.testing.assert_array_equal(run.variables["x"], x[None, :-1])
    assert "cut_off" in codes(run)


def test_json_with_long_lines_is_read_whole(x, tmp_path):
    text = '{"x": [\n' + ",\n".join(rows_of(x)) + "\n]}"
    (flat := tmp_path / "flat.json").write_text(json.dumps(json.loads(text)))
    read, expected = (as_draws(path).variables["x"] for path in (saved(tmp_path, text), flat))
    np.testing.assert_array_equal(read, expected)
    assert read.size == x.size


def test_the_text_is_never_all_in_memory(rng, tmp_path):
    x = rng.normal(size=(3000, COLUMNS)) * 1e100
    path = saved(tmp_path, "\n".join([HEADER, *rows_of(x), ""]))
    as_draws(path)  # for its imports
    tracemalloc.start()
    try:
        as_draws(path)
        assert tracemalloc.get_traced_memory()[1] < path.stat().st_size
    finally:
        tracemalloc.stop()
