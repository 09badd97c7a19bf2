"""What mypy makes of a user's script."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = """
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

import mcmc_check as mc
from reference_models import Coin

State = dict[str, float]
Data = dict[str, NDArray[np.float64]]

class Normal:
    def simulate(self, rng: Generator) -> tuple[State, Data]:
        return {"mu": 0.0}, {"y": np.zeros(3)}

def step(s: State, d: Data, generator: Generator) -> State:
    return s

def no_data(state: State, rng: Generator) -> State:
    return state

def swapped(state: State, rng: Generator, data: Data) -> State:
    return state

def in_place(state: State, data: Data, rng: Generator) -> None: ...

model = mc.Model(Normal().simulate, log_density=lambda state, data: 0.0)
lag: int = mc.check(step, Normal(), {"y": np.zeros(3)}, init={"mu": 0.0}).lag
mc.validate({"mu": step}, model).culprits
mc.sample(mc.samplers.collapsed(Coin()), Coin(), {"tosses": [1]})
mc.compare({"mu": np.zeros((4, 9))}, "theirs.nc").table
mc.check(no_data, model)  # wrong
mc.validate(swapped, model)  # wrong
mc.validate({"mu": no_data}, model)  # wrong
mc.sample(in_place, model, None)  # wrong
mc.testing.assert_valid(no_data, model)  # wrong
mc.validate(step, "normal")  # wrong
mc.calibrate(step, model)  # wrong
mc.chek(step, model)  # wrong
"""


@pytest.mark.slow
def test_only_the_wrong_lines_are_flagged(tmp_path):
    (script := tmp_path / "script.py").write_text(SCRIPT)
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", script]
    said = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    flagged = set(map(int, re.findall(r"script.py:(\d+): error", said.stdout)))
    lines = enumerate(SCRIPT.splitlines(), 1)
    assert flagged == {at for at, line in lines if line.endswith("# wrong")}, said.stdout
