"""Nothing is submitted without SPILLRISK_TEST_SLURM=1."""

import os
import subprocess
from pathlib import Path

import pytest
from support.slurm import jobs


@pytest.fixture(autouse=True)
def test_cluster(tmp_path, monkeypatch):
    if os.environ.get("SPILLRISK_TEST_SLURM") != "1":
        pytest.skip("run `.ci/slurm start` and set SPILLRISK_TEST_SLURM=1 to submit jobs")
    assert "ClusterName=spillrisk-test" in Path("/etc/slurm/slurm.conf").read_text(), "not the test cluster"
    assert not os.environ.get("SLURM_CONF")
    monkeypatch.delenv("SPILLRISK_SITE", raising=False)
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "settings"))
    yield
    for job in jobs(tmp_path):
        subprocess.run(["scancel", job["id"]], capture_output=True)
