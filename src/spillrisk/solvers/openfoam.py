"""OpenFOAM, judged from the logs of its programs."""

import os
import re
import shutil
from collections.abc import Mapping
from pathlib import Path

from spillrisk.solvers import initial_field
from spillrisk.solvers.kinds import Failure, RunOutput, Solver, Steps, Verdict, worst_verdict
from spillrisk.solvers.logs import LogMatches, first_match, log_lines

_SIGNS = {
    "started": "^Starting time loop",
    "step": "^ExecutionTime = ",
    "program": "^Exec +: ",
    "end": "^End$",
    "criteria": "^SIMPLE: convergence criteria|^SIMPLE: Convergence criteria found",
    "converged": "solution converged in",
    "crash": r"sigFpe::sigHandler|Floating point exception(?! trapping)|residual = -?(nan|inf)",
    "fatal": "^(\\[\\d+\\] )?--> FOAM FATAL",
    "no_etc": "Could not find mandatory etc entry",
}
# Probes and tables are filed under the time at which they start, so only these folders mean time 0.
_AT_TIME_ZERO = re.compile(r"0/[^/]+|VTK/.*_0(\.vt[km]|/.*)|postProcessing/.*/0/[^/]+\.(raw|xy|csv|vt[kpu])")
_DEBIAN = Path("/usr/share/openfoam")


def judge(output: RunOutput) -> Verdict:
    verdict = worst_verdict(_verdict(log) for log in output.logs)
    for path in output.exports if verdict == "finished" or not output.logs else ():
        if _AT_TIME_ZERO.fullmatch(name := path.relative_to(output.folder).as_posix()):
            return Failure("initial_field", f"{name} is from time 0. {initial_field.CURE}")
    return initial_field.unless_unsolved(verdict, output)


def _verdict(log: Path) -> Verdict:
    seen = LogMatches([log], _SIGNS)
    if sign := seen.get("crash"):
        detail = f"The solver overflowed ('{sign.line[:80]}'). Lower the time step or the relaxation factors."
        return Failure("diverged", detail)
    if sign := seen.get("no_etc"):
        return Failure("error", sign.quoted("Load OpenFOAM's environment, or set WM_PROJECT_DIR."))
    if sign := seen.get("fatal"):
        message = _message_after(log, sign.number)
        if "step" in seen:
            return Failure("error", f"OpenFOAM says '{message}'. See the log.")
        return Failure("input_error", f"OpenFOAM says '{message}'. Correct the case.")
    if not seen.keys() & {"started", "step"} or not seen.after("end", "started", "step", "program"):
        return None
    if "step" not in seen:
        return Failure("initial_field", "The solver took no step. Set endTime beyond startTime.")
    if seen.after("criteria", "converged"):
        detail = "It reached endTime without meeting its residualControl. Raise endTime, or relax it more."
        return Failure("not_converged", detail)
    return "finished"


def _message_after(log: Path, number: int) -> str:
    words: list[str] = []
    for index, line in enumerate(log_lines([log])):
        if index > number + 6 or (index > number and line.startswith(("From ", "FOAM exiting"))):
            break
        if index > number:
            words += line.split()
    return " ".join(words)[:300]


def command(files: Mapping[str, Path]) -> Steps:
    if "Allrun" in files:
        return [["bash", "./Allrun"]]
    control = [files["system/controlDict"]] if "system/controlDict" in files else []
    application = re.match(r"application\s+(\w+)\s*;", first_match(control, r"^application\s") or "")
    if not application:
        return []
    folders = {name.rpartition("/")[0] for name in files}
    steps = [
        (["blockMesh"], "system/blockMeshDict" in files and "constant/polyMesh" not in folders),
        (["cp", "-RL", "0.orig", "0"], "0.orig" in folders and "0" not in folders),
        (["setFields"], "system/setFieldsDict" in files),
        ([application[1]], True),
    ]
    return [step for step, needed in steps if needed]


def environment() -> dict[str, str]:
    """Debian's package puts the programs on the path but leaves out the one variable that they need."""
    program = shutil.which("blockMesh")
    is_debians = program is not None and Path(program).parent.resolve() == Path("/usr/bin")
    if is_debians and _DEBIAN.is_dir() and "WM_PROJECT_DIR" not in os.environ:
        return {"WM_PROJECT_DIR": str(_DEBIAN)}
    return {}


SOLVER = Solver(
    judge,
    command,
    export=("wall.csv",),
    environment=environment(),
    logs=("log", "log.*Foam", "log.foamRun"),
    prints_end=True,
)
