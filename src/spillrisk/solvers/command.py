"""Any solver that reads files and writes an export."""

import re

from spillrisk.solvers.kinds import Failure, RunOutput, Solver, Verdict, worst_verdict
from spillrisk.solvers.logs import CRASH, LogMatches, number_in

_RESIDUAL = r"(?i)\bresidual\w*\s*[=:]?\s*([-+]?(?:nan\b|inf\b|[\d.]+(?:[ed][-+]?\d+)?))"
_SIGNS = {
    "diverged": r"(?i)(?<!no )divergence detected(?!.*(temporar|reducing|retry|recover|restarting))"
    r"|\b(solution|solver|run) (has )?diverged|floating point exception(?! trap)",
    "fatal": rf"{CRASH}|FOAM FATAL|^\W*FATAL\b(?! ERROR)"
    r"|(?i:(?<!no )(?<!non[- ])\bfatal error\b(?!\W+(0|none)\b))",
    "residual": _RESIDUAL,
}
# An unknown solver may not scale its residuals, so only a value near overflow counts.
_EXPLODED = 1e15


def judge(output: RunOutput) -> Verdict:
    return worst_verdict(_failure(LogMatches([log], _SIGNS)) for log in output.logs)


def _failure(seen: LogMatches) -> Failure | None:
    last = seen.get("residual")
    residuals = [number_in(text) or 0 for text in re.findall(_RESIDUAL, last.line)] if last else []
    if sign := seen.get("diverged", None if all(abs(value) < _EXPLODED for value in residuals) else last):
        return Failure("diverged", sign.quoted("Change the solver's settings so that it converges here."))
    if sign := seen.get("fatal"):
        return Failure("error", sign.quoted("See the lines before it."))
    return None


SOLVER = Solver(judge, logs=("*.log", "log.*"), every_log=True)
