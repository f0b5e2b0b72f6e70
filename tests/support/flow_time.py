"""What the tests of later ends and early stops measure in a run's folder."""

import re
import shutil

import pytest

from spillrisk.files import file_digest

needs_mpi = pytest.mark.skipif(not shutil.which("mpirun"), reason="MPI is not installed")


def steps_made(run):
    """Counts the time steps of OpenFOAM's last start in this folder."""
    logs = [run.folder / "solver.log", *run.folder.glob("log.*Foam")]
    return sum(len(re.findall("(?m)^ExecutionTime", log.read_text())) for log in logs)


def content_of(run):
    files = (path for path in run.folder.rglob("*") if path.is_file())
    return {path: file_digest(path) for path in files if ".responses" not in path.parts}


def with_end(study, seconds):
    study.change(constants={"end_time": seconds})
    return study
