"""Judging an OpenFOAM run from the logs of all its programs."""

import re
from collections.abc import Sequence
from pathlib import Path

from spillrisk.solvers import initial_field
from spillrisk.solvers.deck import read_text
from spillrisk.solvers.kinds import Failure, RunOutput, Verdict
from spillrisk.solvers.logs import number_in
from spillrisk.solvers.openfoam.allrun import names_solver
from spillrisk.solvers.openfoam.case import CONTROL, application, entries
from spillrisk.solvers.openfoam.logs import Log, Program, message_after, read_log
from spillrisk.solvers.run_folder import EARLIER_LOGS

# Probes and tables are filed under the time at which they start, so only these folders mean time 0.
_AT_TIME_ZERO = re.compile(r"0/[^/]+|VTK/.*_0(\.vt[km]|/.*)|postProcessing/.*/0/[^/]+\.(raw|xy|csv|vt[kpu])")
_STABILISE = "Lower the time step or the relaxation factors."
_AS_ROOT = (
    "Open MPI does not run as root. Run as another user, or set OMPI_ALLOW_RUN_AS_ROOT and "
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM to 1."
)


def judge(output: RunOutput) -> Verdict:
    logs = list(map(read_log, output.logs))
    verdict = _error(logs) or _ending(logs, output.folder, output.stop_after)
    for path in output.exports if verdict == "finished" or not output.logs else ():
        if _AT_TIME_ZERO.fullmatch(name := path.relative_to(output.folder).as_posix()):
            return Failure("initial_field", f"{name} is from time 0. {initial_field.CURE}")
    return initial_field.unless_unsolved(verdict, output)


def stopped_early(output: RunOutput) -> bool:
    return not all(solver.ended for solver in _solvers(list(map(read_log, output.logs))))


def _error(logs: Sequence[Log]) -> Failure | None:
    signs = {name: (log.path, sign) for log in reversed(logs) for name, sign in log.signs.items()}
    solvers = _solvers(logs)
    exploded = next((solver.exploded for solver in solvers if solver.exploded), "")
    if line := signs["overflow"][1].line if "overflow" in signs else exploded:
        return Failure("diverged", f"The solver overflowed ('{line[:120]}'). {_STABILISE}")
    if "no_etc" in signs:
        return Failure(
            "error", signs["no_etc"][1].quoted("Load OpenFOAM's environment, or set WM_PROJECT_DIR.")
        )
    if "root" in signs:
        return Failure("error", _AS_ROOT)
    if "fatal" in signs:
        path, sign = signs["fatal"]
        said = f"OpenFOAM says '{message_after(path, sign.number)}'."
        if any(solver.steps for solver in solvers):
            return Failure("error", f"{said} See {path.name}.")
        return Failure("input_error", f"{said} Correct the case.")
    if "crash" in signs:
        return Failure("error", signs["crash"][1].quoted(f"See {signs['crash'][0].name}."))
    return None


def _solvers(logs: Sequence[Log]) -> list[Program]:
    """Lists the solvers that ran. Of several starts of one solver in a log, the last counts."""
    last = {(log.path, one.name): one for log in logs for one in log.programs if one.is_solver}
    return list(last.values())


def _ending(logs: Sequence[Log], folder: Path, stop_after: float | None) -> Verdict:
    control, solvers = read_text(folder / CONTROL), _solvers(logs)
    if not solvers or not all(solver.ended for solver in solvers):
        return None
    name = application(control)
    # In the Foundation's releases, an old name such as interFoam is a script that starts `foamRun -solver MODULE`.
    main = [one for one in solvers if one.name in (name, "") or "foamRun -solver" in one.command]
    if not main and name and names_solver(read_text(folder / "Allrun"), name):
        # Only a solver that prepares the start has run.
        return None
    end_time = number_in(entries(control).get("endTime", ""))
    last = max(main or solvers, key=lambda solver: max((solver.start_time, *solver.times)))
    was_asked = stop_after is not None and last.steps and last.has_reached(stop_after)
    if not was_asked and (failure := _shortfall(last, end_time, continued=any(folder.glob(EARLIER_LOGS)))):
        return failure
    after_solver = [log.programs[-1] for log in logs if any(one.is_solver for one in log.programs)]
    return "finished" if all(program.ended for program in after_solver) else None


def _shortfall(solver: Program, end_time: float | None, *, continued: bool) -> Failure | None:
    if solver.converged:
        return None
    at_the_end = end_time is not None and solver.has_reached(end_time)
    # A run that was cut off after its last step has none left to take.
    if not solver.steps and not (continued and at_the_end):
        return Failure("initial_field", "The solver took no step. Set endTime beyond startTime.")
    if end_time is not None and solver.times and not at_the_end:
        detail = f"It ended at time {solver.times[-1]:g}, short of endTime {end_time:g}. Check stopAt."
        return Failure("error", detail)
    if solver.has_criteria and solver.is_steady:
        detail = (
            "It reached endTime without meeting its residualControl. "
            "Raise endTime, or lower the relaxation factors."
        )
        return Failure("not_converged", detail, excusable=True)
    return None
