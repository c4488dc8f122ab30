import os
import subprocess
import sys

import pytest

CALLEE = """
from graphcodes.lanes import inline

@inline
def step(x):
    return x + {step}
"""
PROGRAM = """
import logging, sys
import numpy as np
from callee import step
from graphcodes.lanes import VECTOR_BYTES, kernel, windows

@kernel
def lane_zero(values, start):
    return step(windows(values, 4)[start])[0]

logging.basicConfig(stream=sys.stdout, format="%(message)s")
logging.getLogger("graphcodes.compile").setLevel(logging.INFO)
print(lane_zero(np.arange(8), int(sys.argv[1])), VECTOR_BYTES)
"""


@pytest.fixture
def run(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)

    def run(start, step=1, **environment):
        (tmp_path / "callee.py").write_text(CALLEE.format(step=step))
        command = [sys.executable, "-B", tmp_path / "program.py", str(start)]
        done = subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)
        return done.stdout + done.stderr

    return run


def test_a_second_process_compiles_nothing_until_a_callee_changes(run):
    assert run(2).startswith("compiling lane_zero\n3 ")
    assert run(2).startswith("3 ")
    assert run(2, step=10).startswith("compiling lane_zero\n12 ")


def test_checked_mode_catches_a_vector_that_overhangs(run):
    assert "IndexError: view out of bounds" in run(5, GRAPHCODES_CHECKED="1")


def test_width_follows_the_target(run):
    assert run(4, NUMBA_CPU_NAME="generic").endswith("5 16\n")
