import gc
import os
import sys
from fnmatch import fnmatch
from pathlib import Path

import pytest
from hypothesis import settings
from support.sizes import size

from spillrisk.startup import importing, keep_freed_memory

NO_CORPUS = "set SPILLRISK_CORPUS to the folder of reference files"
# These cannot even be imported on Windows.
IMPORTS_POSIX = ("test_locks.py", "runs/test_interruptions.py", "engine/test_snakemake_internals.py")
# Most of these start stand-in solvers or schedulers that are shell scripts. A `windows` mark goes first.
NEEDS_POSIX = (
    *("cluster/*", "runs/*", "engine/test_edits.py*", "engine/test_workflow.py*", "levels/test_level_*"),
    *("solvers/test_command.py*", "solvers/test_late_values.py*", "solvers/test_licensed_*"),
    *("solvers/test_openfoam_[pv]a*", "solvers/test_shipped_studies.py*", "starting/test_openfoam_*"),
    *("analysis/test_rounds.py*", "analysis/test_suggest.py*", "analysis/test_choices.py::test_a_solver_*"),
    *("docs/test_manual.py*", "study/test_limits.py*", "starting/test_free_surface_decks.py*"),
    *(
        "*/test_*pairs.py*",
        "studies/test_haraz.py*",
        "study/test_lookups.py::test_a_changed_table_*",
    ),
    "designs/test_reach.py::test_check_advises_reach_and*",
    *("uncertainty/test_sound_studies.py*", "histories/test_with_other_features.py*"),
)
NO_POSIX = "it needs a POSIX system"
NO_SKIPS = bool(os.environ.get("SPILLRISK_NO_SKIPS"))
IN_MEMORY = "/dev/shm"


def has_room_in_memory():
    if sys.platform != "linux" or not os.access(IN_MEMORY, os.W_OK):
        return False
    status = os.statvfs(IN_MEMORY)
    return status.f_bavail * status.f_frsize > 4e9 and not status.f_flag & os.ST_NOEXEC


# Tests run side by side on few cores, where BLAS threads only fight each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")

# Every new process would otherwise compile the package again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False
keep_freed_memory()
gc.set_threshold(20_000)
# Waiting for the disk matters only if the power fails.
os.fsync = lambda descriptor: None

# The tests make and delete a few hundred thousand small files, which takes minutes on a disk.
if size(True, False) and has_room_in_memory():
    os.environ.setdefault("PYTEST_DEBUG_TEMPROOT", IN_MEMORY)

# MPI stays on loopback, and may run as root and on a busy machine.
os.environ.update(
    OMPI_ALLOW_RUN_AS_ROOT="1",
    OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1",
    OMPI_MCA_btl="self,tcp",
    OMPI_MCA_btl_tcp_if_include="lo",
    OMPI_MCA_oob_tcp_if_include="lo",
    OMPI_MCA_mpi_yield_when_idle="1",
    OMPI_MCA_hwloc_base_binding_policy="none",
)

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=size(40, 100)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def corpus():
    """The folder of other people's reference files, which the project may read but not carry."""
    folder = os.environ.get("SPILLRISK_CORPUS")
    if not folder:
        pytest.skip(NO_CORPUS)
    return Path(folder)


@pytest.fixture(autouse=True)
def one_return_period(request, monkeypatch):
    """Each period costs a study with a yearly variable more than its own answer does."""
    if size(True, False) and not any(word in request.node.nodeid for word in ("return_level", "report/")):
        monkeypatch.setattr("spillrisk.analysis.return_levels._PERIODS", (100,))


def pytest_xdist_auto_num_workers():
    """Many tests wait for a solver or for the disk, so one more worker than cores keeps them busy.

    The cluster's tests have time limits, and need the cores.
    """
    if "PYTEST_XDIST_AUTO_NUM_WORKERS" in os.environ or os.environ.get("SPILLRISK_TEST_SLURM"):
        return None
    return min((os.cpu_count() or 1) + 1, 12)


class PosixModule(pytest.Module):
    def collect(self):
        return [] if NO_SKIPS else pytest.skip(NO_POSIX)


def pytest_pycollect_makemodule(module_path, parent):
    if sys.platform == "win32" and module_path.as_posix().endswith(IMPORTS_POSIX):
        return PosixModule.from_parent(parent, path=module_path)
    return None


def needs_posix(item):
    if item.get_closest_marker("posix"):
        return True
    is_listed = any(fnmatch(item.nodeid.removeprefix("tests/"), pattern) for pattern in NEEDS_POSIX)
    return is_listed and not item.get_closest_marker("windows")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The tests of a file share a worker. So do all cluster tests, since each needs the whole cluster."""
    if sys.platform != "win32":
        # `.ci/run` runs these under Wine, so they do not count as skipped.
        items[:] = [item for item in items if not item.get_closest_marker("only_windows")]
    elif NO_SKIPS:
        # And it runs these on Linux.
        items[:] = [item for item in items if not needs_posix(item)]
    for item in items:
        if item.get_closest_marker("only_windows"):
            item.add_marker(pytest.mark.windows)
        if sys.platform == "win32" and needs_posix(item):
            item.add_marker(pytest.mark.skip(reason=NO_POSIX))
        folder, name = item.path.parent.name, item.path.stem
        item.add_marker(pytest.mark.xdist_group(folder if folder == "cluster" else f"{folder}.{name}"))


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    with importing():
        return (yield)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    # Without the outside files their tests cannot run anywhere.
    if report.skipped and NO_SKIPS and NO_CORPUS not in report.longrepr[2]:
        report.outcome = "failed"
        report.longrepr = f"skipped where every test must run: {report.longrepr[2]}"
    return report
