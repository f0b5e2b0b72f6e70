"""Solving a run of a built-in model in this process, since starting Python takes longer than the model."""

import os
import sys
import traceback
from contextlib import chdir, redirect_stderr
from pathlib import Path

from spillrisk.errors import InputError, disk_problem
from spillrisk.runs.store import Run
from spillrisk.solvers import built_in
from spillrisk.solvers.run_folder import EXIT_STATUS, LOG


def execute_built_in(run: Run) -> None:
    """Leaves the same log, export and status in the run's folder as its script would."""
    with chdir(run.folder):
        Path(EXIT_STATUS).write_bytes(f"started {os.getpid()}\n".encode())
        with Path(LOG).open("w", encoding="utf-8", newline="\n") as log, redirect_stderr(log):
            code = _exit_code_of_model()
        outputs = [path for path in map(Path, (LOG, built_in.EXPORT)) if path.is_file()]
        sizes = "".join(f"{one.stat().st_size} {one}\n" for one in outputs)
        Path(EXIT_STATUS).write_bytes(f"{code}\n{sizes}".encode())


def _exit_code_of_model() -> int:
    try:
        built_in.solve_here()
    except InputError as error:
        print(error, file=sys.stderr)
    except Exception as error:
        if isinstance(error, OSError) and disk_problem(error):
            raise
        traceback.print_exc()
    else:
        return 0
    return 1
