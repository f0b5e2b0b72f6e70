"""The program behind every rule: `python -m spillrisk.stages RESULTS_FOLDER STAGE [ARGUMENTS]`."""

import os
import sys
from contextlib import nullcontext, suppress
from importlib import import_module
from pathlib import Path

from spillrisk.engine.session import ERROR, STAGE_LOCK, load_session
from spillrisk.errors import InputError, disk_problem
from spillrisk.files import write_text
from spillrisk.locks import holding
from spillrisk.startup import allow_quick_exit, defer_numpy_tools, importing, keep_freed_memory, trim_start_up
from spillrisk.system import prepare_output
from spillrisk.system.open_files import FileInUseError

_MODULES = {"refine": "design", "harvest_run": "gather", "solve_built_in": "solve"}
_CAN_OUTLIVE_THE_WORKFLOW = ("solve", "harvest_run")
_THREAD_LIMITS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def main(folder: str, stage: str, *arguments: str) -> int:
    os.chdir(folder)
    out = Path.cwd()
    if stage != "solve":
        trim_start_up()
        # The last digits of a sum depend on how many threads share it, and the tables must not.
        os.environ.update(dict.fromkeys(_THREAD_LIMITS, "1"))
    if stage in ("fit", "refine", "reliability", "report"):
        keep_freed_memory()
    with importing():
        if stage != "solve":
            defer_numpy_tools()
        function = getattr(import_module(f"spillrisk.stages.{_MODULES.get(stage, stage)}"), stage)
    try:
        # A stage left behind by a killed workflow must end before the next workflow begins.
        with nullcontext() if stage in _CAN_OUTLIVE_THE_WORKFLOW else holding(out / STAGE_LOCK, shared=True):
            function(load_session(out), *arguments)
    except (InputError, FileInUseError) as error:
        print(error, file=sys.stderr)
        write_text(out / ERROR, str(error))
        return 2
    except OSError as error:
        if not (message := disk_problem(error)):
            raise
        with suppress(OSError):
            print(message, file=sys.stderr, flush=True)
        return 1
    return 0


def _as_shell(line: str) -> int:
    """Runs a rule's whole line, `PYTHON -P -m spillrisk.stages ARGUMENTS >LOG 2>&1`, where there is no shell."""
    import shlex

    from spillrisk.system.detaching import send_output_to

    *words, log, _ = shlex.split(line)
    send_output_to(Path(log.removeprefix(">")))
    return main(*words[words.index("spillrisk.stages") + 1 :])


if __name__ == "__main__":
    prepare_output()
    sys.exit(allow_quick_exit(_as_shell(sys.argv[1]) if len(sys.argv) == 2 else main(*sys.argv[1:])))
