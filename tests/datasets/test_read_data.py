import gzip

import numpy as np
import pytest

import mcmc_check as mc
from mcmc_check.datasets.read_data import read_data

Y, GROUP = [1.5, -2.25, 3.0], [0, 1, 1]
EXAMPLE = {"y": np.zeros(2), "group": np.zeros(2, int)}


def read(tmp_path, content, example=EXAMPLE, name="data.txt"):
    (path := tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return read_data(path, [], example)


@pytest.mark.parametrize(
    "content",
    [
        "y,group\n1.5,0\n-2.25,1\n3.0,1\n",
        "Measured in May\n\nY;Group\r\n1,5;0\r\n-2,25;1\r\n\r\n3;1\r\n",
        '"","y","group"\n"1",1.5,0.0\n"2",-2.25,1.0\n"3",3,1.0\n',
        "y\tgroup\n1.5\t0\n-2.25\t1\n3\t1".encode("utf-16"),
        '{"y": [1.5, -2.25, 3], "group": [0, 1, 1]}',
        '{"y": ["1.5", "-2.25", "3"], "group": ["0", "1", "1"]}',
        '[{"y": 1.5, "group": 0}, {"y": -2.25, "group": 1}, {"y": 3, "group": 1}]',
        gzip.compress(b'\xef\xbb\xbf {"Y": [1.5, -2.25, 3], "group": [0, 1.0, 1]}', mtime=0),
    ],
)
def test_every_way_of_saving_gives_the_same_data(content, tmp_path):
    data = read(tmp_path, content)
    assert {name: values.tolist() for name, values in data.items()} == {"y": Y, "group": GROUP}
    assert (data["y"].dtype, data["group"].dtype) == (float, np.int64)


def test_a_model_with_no_example_finds_a_heading_in_another_case(tmp_path):
    data = read(tmp_path, "Y,Group\n1.5,0\n-2.25,1\n3,1\n", {})
    assert data["y"].tolist() == Y
    with pytest.raises(KeyError):
        data["x"]


def test_json_is_read_as_stan_writes_it(tmp_path):
    data = read(
        tmp_path,
        '{"N": 2, "X": [[1, 2, 3], [4, 5, 6]], "z": ["NaN", "-Inf", null, 1], "r": [[1], [2, 3]]}',
        {},
    )
    assert (data["N"], data["X"].shape, data["X"][0].tolist()) == (2, (2, 3), [1, 2, 3])
    np.testing.assert_equal(data["z"], [np.nan, -np.inf, np.nan, 1])
    assert [row.tolist() for row in data["r"]] == [[1], [2, 3]]


def test_npz_keeps_its_types_and_is_never_unpickled(tmp_path):
    np.savez(path := tmp_path / "data.npz", y=np.float32(Y), n=3)
    data = read_data(path, [], {})
    assert (data["y"].dtype, data["n"]) == (np.float32, 3)
    np.savez(path, y=np.array([{}], object))
    with pytest.raises(mc.InputError, match="pickled"):
        read_data(path, [], {})


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "the file is empty"),
        ("{}", "there are no data"),
        ("[1, 2]", "expected names with their values"),
        ('{"y": [1, 2,]}', "line 1: not valid JSON"),
        ('{"y": [1, "two"]}', r"`y\[1\]` is the text 'two'"),
        ('{"y": [1, [2]]}', "mixes numbers and lists"),
        ("1.5,0\n2.5,1\n", "need a header"),
        ("y,y\n1,2\n", "two columns are called 'y'"),
        ("y,group\n1,0\n2,1\nabc,1\n", "line 4, column 'y'"),
        ("y,group\n1,0\n2\n", "line 3"),
        ("a,b\n1,2\n", r"the model's data are \['y', 'group'\]"),
    ],
)
def test_a_bad_file_is_named_with_its_cause(content, cause, tmp_path):
    with pytest.raises(mc.InputError, match=f"data.txt.*{cause}"):
        read(tmp_path, content)
