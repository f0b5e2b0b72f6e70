"""The command that starts Fluent: on the job's hosts and GPUs, and from its last save."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from spillrisk.solvers.kinds import SolverJob, SolverPlan, Steps
from spillrisk.solvers.launch import late
from spillrisk.solvers.restart import JOIN

JOURNAL = "run.jou"
RESUME_JOURNAL = "resume.jou"
CHOSEN_JOURNAL = "solver.resume.jou"
"""A copy of `RESUME_JOURNAL`, or of `JOURNAL` if no save is whole."""
SAVES = "autosave*.dat*"


def command(files: Mapping[str, Path]) -> Steps:
    journals = [name for name in files if name.endswith(".jou") and "/" not in name]
    journals = [JOURNAL] if JOURNAL in journals else journals
    return [["fluent", "3ddp", "-g", "-t{{ cores }}", "-i", *journals]] if len(journals) == 1 else []


def plan(job: SolverJob) -> SolverPlan:
    steps = [[*step, *_options(step, job)] if is_fluent(step) else step for step in job.steps]
    solving = [index for index, step in enumerate(steps) if JOURNAL in step]
    if RESUME_JOURNAL not in job.deck.names or len(solving) != 1:
        return SolverPlan(steps)
    resumed = [CHOSEN_JOURNAL if argument == JOURNAL else argument for argument in steps[solving[0]]]
    return SolverPlan(steps, [[*JOIN, *resumed], *steps[solving[0] + 1 :]], [SAVES])


def is_fluent(step: Sequence[str]) -> bool:
    return Path(step[0]).stem.rstrip("0123456789") == "fluent"


def _options(step: Sequence[str], job: SolverJob) -> list[str]:
    """Gives the options for the job's resources that the command does not set itself."""
    wanted = [
        (job.cores > 1, ("-t",), f"-t{late('cores')}"),
        (job.nodes > 1, ("-cnf", "-scheduler=", "-slurm"), f"-cnf={late('hostfile')}"),
        (bool(job.gpus), ("-gpu", "-gpgpu"), f"-gpgpu={max(1, (job.gpus or 0) // job.nodes)}"),
    ]
    return [
        option
        for needed, given, option in wanted
        if needed and not any(word.startswith(given) for word in step)
    ]
