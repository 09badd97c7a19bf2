import os
import re
import shutil
import subprocess
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

import mcmc_check as mc
from mcmc_check.adapters.binding import Setting
from mcmc_check.models import resolve_model
from mcmc_check.running.pool import Pool

SAMPLERS = Path(__file__).with_name("samplers")
DOCS = Path(__file__).parents[2] / "docs"


def need(program, package=None):
    """CI lists what it has installed, so that those tests cannot be skipped there."""
    asked = [program, "-e", f"quit(status = !nzchar(system.file(package = '{package}')))"]
    if not shutil.which(program) or (package and subprocess.run(asked).returncode):
        is_required = program in os.environ.get("MCMC_CHECK_REQUIRED", "").split()
        (pytest.fail if is_required else pytest.skip)(f"{package or program} is not installed")


def script(folder, name, code, sampler="step"):
    need("julia" if name.endswith(".jl") else "Rscript")
    (folder / name).write_bytes(code if isinstance(code, bytes) else code.encode())
    return f"{folder / name}:{sampler}"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text("utf-8"), re.S)


@contextmanager
def bound(spec, model=None, **options):
    """The step as the checks get it, and its model."""
    with Pool(1):
        adapter = mc.adapters.process(spec, **options)
        resolved = resolve_model(model or adapter.model)
        yield adapter.on_model(Setting(resolved, 0, simulated=True)), resolved


def processes():
    """The parent and the command line of each process that is alive."""
    found = {}
    for folder in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            state, parent = (folder / "stat").read_text().rpartition(")")[2].split()[:2]
            if state != "Z":
                found[int(folder.name)] = int(parent), (folder / "cmdline").read_bytes()
    return found


def children():
    """Other than loky's tracker of resources, which stays for good."""
    own = os.getpid()
    return {at for at, (up, line) in processes().items() if up == own and b"tracker" not in line}
