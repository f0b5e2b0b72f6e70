"""A job ends quickly, but never before its output and the other exit functions are done."""

import subprocess
import sys

import pytest

PROGRAM = """
import atexit, os, sys, types
from spillrisk import startup

class Noted:
    def __del__(self, write=os.write):
        write(2, b"taken apart")

startup.trim_start_up()
startup.defer_numpy_tools()
import numpy as np
np.testing.assert_equal(1, 1)
atexit.register(print, "cleaned", end=" ")
sys.kept = Noted()
if sys.argv[2] == "model":
    sys.modules[startup.USERS_MODULE] = types.ModuleType("model")
sys.exit(startup.allow_quick_exit(int(sys.argv[1])))
"""


@pytest.mark.parametrize(("status", "code"), [(0, "own"), (2, "own"), (0, "model")])
def test_only_a_good_end_without_a_users_model_skips_the_modules(status, code):
    done = subprocess.run([sys.executable, "-c", PROGRAM, str(status), code], capture_output=True, text=True)
    assert done.returncode == status, done.stderr
    assert done.stdout.startswith("cleaned")
    assert ("taken apart" in done.stderr) == (status != 0 or code == "model")
