"""The files of a run's folder that depend on where it starts: its scripts, hosts and core count."""

from collections.abc import Mapping
from pathlib import Path

from spillrisk.solvers.deck import read_text, write_back
from spillrisk.solvers.kinds import solver_for
from spillrisk.solvers.launch import Launch, filled_in, script_text
from spillrisk.solvers.openfoam.steps import TOOL_FILES
from spillrisk.solvers.restart import calls
from spillrisk.solvers.run_folder import HOST_FILE, PRISTINE, SCRIPT, WINDOWS_SCRIPT
from spillrisk.solvers.windows import windows_script

_LARGEST_TEMPLATE = 200_000_000
_TOOL_SOURCES = Path(__file__).parents[1] / "solvers" / "openfoam"


def write_start_files(
    folder: Path, kind: str, launch: Launch, hosts: Mapping[str, int], *, resume: bool = False
) -> None:
    _write(folder / HOST_FILE, "".join(f"{host}\n" * cores for host, cores in hosts.items()))
    _write(folder / SCRIPT, script_text(launch, hosts, resume=resume))
    (folder / SCRIPT).chmod(0o755)
    if not (folder / PRISTINE / WINDOWS_SCRIPT).exists():
        _write(folder / WINDOWS_SCRIPT, windows_script(launch))
    for script, tools in TOOL_FILES.items():
        if calls([*launch.steps, *launch.resume_steps], script):
            for tool in tools:
                _write(folder / tool, read_text(_TOOL_SOURCES / Path(tool).name))
    for name in _launch_dependent(folder):
        _write(folder / name, filled_in(read_text(folder / PRISTINE / name), hosts))
    solver = solver_for(kind)
    if launch.cores > 1:
        solver.set_cores(folder, sum(hosts.values()))
    if resume:
        solver.prepare_restart(folder, launch.resume_steps)


def _launch_dependent(folder: Path) -> list[Path]:
    """Lists the input files that hold a value such as `cores`, which only the job knows."""
    pristine = folder / PRISTINE
    files = (path for path in pristine.rglob("*") if path.is_file() and not path.is_symlink())
    return [path.relative_to(pristine) for path in files if _holds_late_value(path)]


def _holds_late_value(path: Path) -> bool:
    return path.stat().st_size <= _LARGEST_TEMPLATE and b"<spillrisk:" in path.read_bytes()


def _write(path: Path, text: str) -> None:
    if read_text(path) != text:
        write_back(path, text)
