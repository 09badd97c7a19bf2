import pytest

import mcmc_check as mc
from mcmc_check.cli import catalogue
from mcmc_check.datasets import EXAMPLES
from mcmc_check.datasets.read_points import read_points

POINTS = [[3.6, 79], [1.8, 54], [3.333, 74]]


@pytest.mark.parametrize(
    "content",
    [
        "a,b\n3.6,79\n1.8,54\n3.333,74\n",
        "Geyser, 1990;\na;b\n3,6;79\n1,8;54\n;\n3,333;74\n",
        '"a" "b"\n"1" 3.6 79\n"2" 1.8 54\n"3" 3.333 74\n',
        "id,a,site,b\n1,3.6,x,79\n2,1.8,y,54\n3,3.333,x,74\n",
        "a,b\n-,min\n3.6,79\n1.8,54\n3.333,74\n",
        "3.6\t79\n1.8\t54\n3.333\t74\n",
    ],
)
def test_a_table_as_people_save_it(content, tmp_path):
    (path := tmp_path / "points.csv").write_text(content)
    assert read_points(path, [])[0].tolist() == POINTS


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("a,b\n1,2\n2,NA\n3,1\n", "line 3, column 'b': the value is missing"),
        ("a,b\n1,2\n2,2\n", "the column 'b' is constant"),
        ("a,b\n1,2\n#DIV/0!,3\n3,1\n", "line 3, column 'a': '#DIV/0!' is not a number"),
        ("a,b\n1,(2.5)\n2,(3.5)\n", "line 2, column 'b': '\\(2.5\\)' is not a number"),
        ("a\nx\ny\n", "holds numbers"),
    ],
)
def test_bad_tables_are_named(content, cause, tmp_path):
    (path := tmp_path / "points.csv").write_text(content)
    with pytest.raises(mc.InputError, match=cause):
        catalogue.load("gaussian-mixture", path, [])


@pytest.mark.parametrize(("name", "shape"), [("faithful", (272, 2)), ("galaxies", (82, 1))])
def test_the_bundled_examples_get_a_printed_prior_on_their_scale(name, shape):
    model, data = catalogue.load("dp-mixture", EXAMPLES / f"{name}.csv", notes := [])
    assert data["x"].shape == shape
    assert model.prior.mean == pytest.approx(data["x"].mean(0), rel=0.01)
    assert repr(model) in notes[-1]


@pytest.mark.parametrize("first", ["a,#DIV/0!,2.5", "a,about 1.5,2.5"])
def test_a_fault_in_the_first_row_does_not_make_it_the_header(first, tmp_path):
    rows = "".join(f"s{i},{i}.25,{i}.75\n" for i in range(9))
    (path := tmp_path / "points.csv").write_text(f"site,length,mass\n{first}\n{rows}")
    with pytest.raises(mc.InputError, match="line 2, column 'length'"):
        read_points(path, [])


def test_a_row_of_units_is_not_the_header(tmp_path):
    (path := tmp_path / "points.csv").write_text("length,mass\n(cm),(g)\n1.5,2\n2.5,3\n")
    assert read_points(path, [])[1] == ["length", "mass"]
