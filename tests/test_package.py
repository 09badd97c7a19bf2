import json
import subprocess
import sys

import pytest

import mcmc_check as mc
from mcmc_check.core import replacing


def test_import_loads_nothing_heavy():
    code = "import sys, json, mcmc_check; print(json.dumps(list(sys.modules)))"
    loaded = set(json.loads(subprocess.check_output([sys.executable, "-c", code])))
    assert not loaded & {"pymc", "arviz", "matplotlib", "numba", "dask", "scipy", "pandas"}


def test_every_public_name_loads():
    assert all(getattr(mc, name) for name in mc.__all__)
    assert issubclass(mc.InputError, ValueError)


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    (path := tmp_path / "report.html").write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_kernels_compile_where_no_cache_can_be_written():
    """Source that is in no file is as homeless as a read-only install with no home folder."""
    from mcmc_check.core.jit import compiled

    exec(compile("def double(x): return 2 * x", "nowhere.py", "exec"), scope := {})
    assert compiled(scope["double"])(21) == 42


def test_diagnosing_and_writing_draws_need_no_slow_import(tmp_path):
    code = (
        "import sys, json, mcmc_check as mc, mcmc_check.report.page\n"
        "from mcmc_check.draws import arviz_data, convert\n"
        "mc.diagnose, mc.compare\n"
        "arviz_data.write_netcdf(convert.as_draws({'x': [[1.0, 2.0]]}), sys.argv[1])\n"
        "print(json.dumps(list(sys.modules)))"
    )
    loaded = json.loads(subprocess.check_output([sys.executable, "-c", code, tmp_path / "d.nc"]))
    assert not set(loaded) & {"pymc", "arviz", "xarray", "scipy.stats", "matplotlib.pyplot"}
