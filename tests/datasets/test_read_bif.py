import numpy as np
import pytest

import mcmc_check as mc
from mcmc_check.datasets.read_bif import read_bif
from tests.helpers import command

BIF = """network "garden" { property author "me; mostly"; }
variable rain { type discrete [ 2 ] { yes, no }; property position = (1, 2); }
variable sun { type discrete [ 3 ] { <5, 5-12, Très/fort }; }  // hours
variable wet { type discrete [ 2 ] { yes, no }; }
probability ( rain ) { table 0.2, 0.8; }
probability ( sun ) { table 0.333, 0.333, 0.333; }
/* the grass */
probability ( wet | rain, sun ) {
  (no, <5) 0.1, 0.9;
  (yes, 5-12) 0.7, 0.3;
  default 1, 0;
}
"""
WET = [[1, 0.7, 1], [0.1, 1, 1]]
ROWS = BIF[BIF.index("  (no") :]


@pytest.mark.parametrize(
    "contents",
    [
        BIF.encode(),
        BIF.replace("  (no, <5)", "  property from = http://x.org/p;\n  (no, <5)").encode(),
        BIF.replace("\n", "\r\n").encode("utf-16"),
        BIF.replace("probability", "PROBABILITY")
        .replace(",", "")
        .replace("|", "")
        .encode("cp1252"),
        BIF.replace(ROWS, "table 1 .7 1 .1 1 1  0 .3 0 .9 0 0; }").encode(),
        (BIF[BIF.index("probability") :] + BIF[: BIF.index("probability")]).encode(),
    ],
)
def test_each_way_to_write_a_network_gives_its_tables(contents, tmp_path):
    (path := tmp_path / "garden.bif").write_bytes(contents)
    network = read_bif(path, [])
    assert network.states["sun"] == ["<5", "5-12", "Très/fort"]
    assert network.nodes["wet"][0] == ["rain", "sun"]
    np.testing.assert_array_equal(network.nodes["wet"][1][..., 0], WET)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("(no, <5)", "(never, <5)", "line 9: `rain` has no state 'never'"),
        ("0.1, 0.9", "0,1, 0,9", "line 9: `wet` needs 2 probabilities"),
        ("default 1, 0;", "", r"`wet` has no row for \(yes, <5\)"),
        ("(yes, 5-12)", "(no, <5)", "line 10: this row of `wet` is given twice"),
        ("[ 3 ]", "[ 4 ]", "line 3: `sun` should have 4"),
        ("| rain", "| snow", "line 8: `snow` is not a declared"),
        ("0;\n}", "0;", "ends in the middle"),
        (BIF, "a,b\n1,2", "line 1: expected 'network'"),
    ],
)
def test_a_fault_is_placed(old, new, cause, tmp_path):
    (path := tmp_path / "garden.bif").write_text(BIF.replace(old, new), encoding="utf-8")
    with pytest.raises(mc.InputError, match=cause):
        read_bif(path, [])


def test_the_command_checks_a_file(tmp_path, seed):
    (tmp_path / "garden.bif").write_text(BIF, encoding="utf-8")
    words = ["run", "bayes-net", "--evidence", "WET=no", "rain=yes", "garden.bif", "--seed", seed]
    assert command(*words, "--sampler", "rejection", "--budget", 2000, cwd=tmp_path).returncode == 3
    sun = mc.load(tmp_path / "mcmc-check-report" / "draws.nc")["posterior"]["sun"]
    assert (sun == 1).all()
    impossible = command(*words, "--evidence", "sun=<5", cwd=tmp_path)
    assert (impossible.returncode, "probability zero" in impossible.stderr) == (2, True)
