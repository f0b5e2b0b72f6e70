"""Any solver that reads files and writes an export."""

from spillrisk.solvers.kinds import Failure, RunOutput, Solver
from spillrisk.solvers.logs import first_match

_DIVERGED = (
    r"(?i)(?<!no )divergence detected|\b(solution|solver|run) (has )?diverged"
    r"|floating point exception(?! trap)"
)


def judge(output: RunOutput) -> Failure | None:
    if line := first_match(output.logs, _DIVERGED):
        return Failure("diverged", f"The log says '{line}'. Make the deck more robust at these inputs.")
    return None


SOLVER = Solver(judge)
