"""The steps of an OpenFOAM run: in serial, on several cores, and from its latest time."""

import os
import re
import shlex
import shutil
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from spillrisk.solvers.deck import read_text
from spillrisk.solvers.kinds import SolverJob, SolverPlan, Steps
from spillrisk.solvers.launch import late
from spillrisk.solvers.logs import first_match
from spillrisk.solvers.openfoam.allrun import resumed_script
from spillrisk.solvers.openfoam.case import LOGS, Case
from spillrisk.solvers.openfoam.scripts import commands_of, steps_with_scripts
from spillrisk.solvers.restart import JOIN
from spillrisk.solvers.run_folder import HOST_FILE, TOOLS

PARALLEL = f"{TOOLS}/parallel.sh"
WITH_FUNCTIONS = f"{TOOLS}/with_functions.sh"
TOOL_FILES = {PARALLEL: [PARALLEL], WITH_FUNCTIONS: [WITH_FUNCTIONS, f"{TOOLS}/RunFunctions"]}
"""The files beside this module that a run needs, by the script that its steps call."""
RESUMED_SCRIPT = "solver.resume.sh"
_PREPARING = ("blockMesh", "cp", "setFields")
# Only a solver writes this file; a mesher's numbered folders have none.
CHECKPOINT = tuple(
    f"{case}{time}/uniform/time" for case in ("", "processor*/") for time in ("[1-9]*", "0.[0-9]*")
)
_DEBIAN = Path("/usr/share/openfoam")


def command(files: Mapping[str, Path]) -> Steps:
    return usual_steps(Case.of_files(files))


def usual_steps(case: Case) -> Steps:
    if "Allrun" in (files := case.names):
        return [["bash", "./Allrun"]]
    if not (solver := case.solver):
        return []
    folders = {name.rpartition("/")[0] for name in files}
    steps = [
        (["blockMesh"], "system/blockMeshDict" in files and "constant/polyMesh" not in folders),
        (["cp", "-RL", "0.orig", "0"], "0.orig" in folders and "0" not in folders),
        (["setFields"], "system/setFieldsDict" in files),
        ([solver], True),
    ]
    return steps_with_scripts(case, [step for step, needed in steps if needed])


def environment() -> dict[str, str]:
    """Gives the one variable that Debian's package leaves out, although its programs need it."""
    program = shutil.which("blockMesh")
    is_debians = program is not None and Path(program).parent.resolve() == Path("/usr/bin")
    if is_debians and _DEBIAN.is_dir() and "WM_PROJECT_DIR" not in os.environ:
        return {"WM_PROJECT_DIR": str(_DEBIAN)}
    return {}


def plan(job: SolverJob) -> SolverPlan:
    case = Case.of_deck(job.deck)

    def with_functions(steps: Steps) -> Steps:
        return [["sh", WITH_FUNCTIONS, *step] if _loads_functions(case, step) else step for step in steps]

    if not (solver := case.solver):
        return SolverPlan(with_functions(job.steps))
    # Reconstruction runs on one core, so it is kept short where nothing reads the time folders.
    reads_times = job.steps[-1][0] != solver or not all(
        export.startswith("postProcessing/") for export in job.exports
    )
    prefix = ["sh", PARALLEL, late("cores"), solver, "all" if reads_times else "latest"]

    def on_all_cores(steps: Steps) -> Steps:
        return [step if step[0] in _PREPARING else [*prefix, *step] for step in steps]

    steps = on_all_cores(with_functions(job.steps)) if job.cores > 1 else with_functions(job.steps)
    # The piece before may have had more cores, so a restart always goes through the script.
    if not (resume_steps := on_all_cores(with_functions(_from_the_solver_on(job, solver)))):
        return SolverPlan(steps)
    return SolverPlan(steps, resume_steps, CHECKPOINT)


def _loads_functions(case: Case, step: Sequence[str]) -> bool:
    script = ["bash", step[-1]] if f"./{RESUMED_SCRIPT}" in step else step
    words = (word for command in commands_of(case, [script]) for word in command.words)
    return any(word.endswith(("/tools/RunFunctions", "/tools/CleanFunctions")) for word in words)


def left_cores_idle(folder: Path) -> bool:
    """Tells whether the solver was not started through `PARALLEL`, as after a script has changed the path."""
    cores = len(read_text(folder / HOST_FILE).split())
    logs = (log for pattern in LOGS for log in folder.glob(pattern) if log.is_file())
    is_parallel = any(first_match([log], r"^nProcs +: (?!1$)") for log in logs)
    return cores > 1 and not is_parallel and not any(folder.glob("processor*"))


def _from_the_solver_on(job: SolverJob, solver: str) -> Steps:
    found: list[Steps] = []
    for index, step in enumerate(job.steps):
        programs = [Path(argument).name for argument in step if "-postProcess" not in step]
        if solver in programs:
            found.append([[*JOIN, *step], *job.steps[index + 1 :]])
        elif (script := script_of(step, job.deck.text)) is not None:
            if resumed(job.deck.text(script), solver):
                found.append([["bash", f"./{RESUMED_SCRIPT}", script], *job.steps[index + 1 :]])
        elif any(re.fullmatch(r"(?!potential)\w+(?<!To)Foam", name) for name in programs):
            # The time folders could be those of this other solver.
            return []
    return found[0] if len(found) == 1 else []


def script_of(step: Sequence[str], text_of: Callable[[str], str]) -> str | None:
    """Names the script in the run's folder that a step starts without arguments, if there is one."""
    words = step[1:] if step[0] in ("sh", "bash") else step
    name = words[0].removeprefix("./") if len(words) == 1 else ""
    return name if name and "/" not in name and text_of(name) else None


def resumed(script: str, solver: str) -> str | None:
    """Gives the text of `RESUMED_SCRIPT`, whose one argument names the script that it is made from."""
    text = resumed_script(script, solver, f"{shlex.join(JOIN)} || exit")
    return text and f"# The case's script from the solver on.\nshift\n{text}"
