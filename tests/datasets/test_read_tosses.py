import pytest

import mcmc_check as mc
from mcmc_check.datasets.read_tosses import read_tosses


@pytest.mark.parametrize(
    "text",
    [
        "HTTH",
        "1.000e+00\n0.000e+00\n0\n\uff11",
        "My tosses\n\ntoss\n1\n0\n0\n1\n",
        "heads; Tails; tails; TRUE",
        '"1.0",0.0\n0,1',
    ],
)
def test_tosses(text, tmp_path):
    (path := tmp_path / "tosses.txt").write_text(text, encoding="utf-8")
    assert read_tosses(path, []) == [1, 0, 0, 1]


def test_a_table_of_more_than_tosses_is_refused(tmp_path):
    (path := tmp_path / "tosses.txt").write_text("row,toss\n1,0\n2,1\n")
    with pytest.raises(mc.InputError, match="line 3: '2' is not a toss"):
        read_tosses(path, [])


@pytest.mark.parametrize("first", ["NA", "nan", "inf", "#DIV/0!", "2", "0.5"])
def test_a_bad_first_toss_is_no_heading(first, tmp_path):
    (path := tmp_path / "tosses.txt").write_text(f"toss\n{first}\n0\n1\n")
    with pytest.raises(mc.InputError, match=r"line 2: .* is not a toss"):
        read_tosses(path, [])


def test_a_heading_is_named(tmp_path):
    (path := tmp_path / "tosses.txt").write_text("Coin 1\n0\n")
    assert read_tosses(path, notes := []) == [0]
    assert "line 1, 'Coin 1'" in notes[0]
