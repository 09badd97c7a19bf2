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


@pytest.mark.parametrize("first", ["NA", "nan", "inf", "#DIV/0!", "2", "0.5"])
def test_a_bad_first_toss_is_no_heading(first, tmp_path):
    (path := tmp_path / "tosses.txt").write_text(f"toss\n{first}\n0\n1\n")
    with pytest.raises(mc.InputError, match=r"line 2: .* is not a toss"):
        read_tosses(path, [])


def test_a_heading_is_named(tmp_path):
    (path := tmp_path / "tosses.txt").write_text("Coin 1\n0\n")
    assert read_tosses(path, notes := []) == [0]
    assert "line 1, 'Coin 1'" in notes[0]


@pytest.mark.parametrize(
    "text",
    [
        "trial,toss\n1,H\n2,T\n3,H\n4,H\n5,T\n6,T\n7,H\n",
        "My tosses\nwho;side;note\nann;1;\nbo;0;x\nann;1;\nbo;1;\nann;0;\nbo;0;\nann;1;\n",
        "1\theads\n2\ttails\n3\theads\n4\theads\n5\ttails\n6\ttails\n7\theads\n",
        "left_hand,Result\n0,1\n0,0\n1,1\n1,1\n0,0\n1,0\n0,1\n",
    ],
)
def test_the_tosses_may_be_one_column_among_others(text, tmp_path):
    (path := tmp_path / "tosses.csv").write_text(text)
    assert read_tosses(path, notes := []) == [1, 0, 1, 1, 0, 0, 1]
    assert "other columns are not used" in notes[0]


def test_of_two_likely_columns_one_must_be_named(tmp_path):
    (path := tmp_path / "tosses.csv").write_text("who,a,b\nann,1,0\nbo,0,0\n")
    with pytest.raises(mc.InputError, match="Name one with --columns"):
        read_tosses(path, [])
    assert read_tosses(path, [], column="a") == [1, 0]


@pytest.mark.parametrize("text", ["heads\n0\n0\n1\n", "trial,heads\n1,0\n2,0\n3,1\n"])
def test_a_column_called_heads_does_not_begin_with_one(text, tmp_path):
    (path := tmp_path / "tosses.csv").write_text(text)
    assert read_tosses(path, []) == [0, 0, 1]
