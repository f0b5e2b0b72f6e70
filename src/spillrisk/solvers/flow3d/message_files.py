"""Judging a FLOW-3D run from its message files."""

import re
from pathlib import Path

from spillrisk.solvers import initial_field
from spillrisk.solvers.flow3d.namelists import NUMBER, numbers
from spillrisk.solvers.kinds import Failure, RunOutput, Verdict
from spillrisk.solvers.logs import CRASH, LogMatches, log_lines, number_in

_SIGNS = {
    "end": rf"end of calculation at +t *= *{NUMBER}",
    "normal": r"\bnormal completion",
    "preprocessed": "successful completion of preprocessor",
    "terminated": "(?i)calculation terminated",
    "unstable": r"(?i)excessive (convection|pressure)|time[- ]step.*(less|below|smaller|<).*min(?!ute)"
    r"|^\d\.\d+E[-+]\d+ +\d+ .*\b(nan|infinity)\b",
    # The solver makes the cycle again with a shorter step, and usually recovers.
    "warning": "(?i)diverg",
    "crash": rf"{CRASH}|(?i:\bfatal error\b)",
    "old_output": "(?i)output files already exist",
    "licence": r"(?i)^(?=.*licen[cs]e)(?=.*(fail|error|unavailable|unable|denied|cannot|expired|not avail))",
    "progress": r"^\d\.\d+E[-+]\d+ +\d+\b",
    "error": r"(?i)\berror\b(?!.*killed)",
}
_NEARLY = 0.99


def judge(output: RunOutput) -> Verdict:
    verdict = _verdict(LogMatches(output.logs, _SIGNS), output.folder)
    return initial_field.unless_unsolved(verdict, output)


def stopped_early(output: RunOutput) -> bool:
    seen = LogMatches(output.logs, _SIGNS)
    return bool(seen.keys() & {"preprocessed", "progress"}) and "normal" not in seen


def _verdict(seen: LogMatches, folder: Path) -> Verdict:
    if sign := seen.get("old_output"):
        return Failure("overwrite_prompt", sign.quoted("Remove the old flsgrf file from the template."))
    if sign := seen.get("unstable", seen.after("warning", "progress") if "terminated" in seen else None):
        return Failure("diverged", sign.quoted("Refine the mesh there, or limit the time step."))
    if "normal" in seen and not seen.keys() & {"terminated", "crash"}:
        return _shortfall(seen, folder) or "finished"
    if sign := seen.after("licence", "progress"):
        return Failure("licence", sign.quoted("Free a licence, or lower resources.licences."))
    if not seen.keys() & {"preprocessed", "progress", "normal"} and (sign := seen.get("error")):
        return Failure("input_error", sign.quoted("Correct the prepin file; prperr says more."))
    if sign := seen.get("crash", seen.get("terminated")):
        return Failure("error", sign.quoted("hd3err says why."))
    return None


def _shortfall(seen: LogMatches, folder: Path) -> Failure | None:
    ending = seen["end"].line if "end" in seen else ""
    reached = number_in(found[1]) if (found := re.search(_SIGNS["end"], ending)) else None
    if reached == 0:
        return Failure("initial_field", seen["end"].quoted(initial_field.CURE))
    if "steady" in seen["normal"].line.lower():
        return None
    deck = "\n".join(log_lines(sorted(folder.glob("prepin.*"))[:1]))
    wanted, until_steady = numbers(deck, "twfin"), 4 in numbers(deck, "ifin")
    if reached is None or not wanted or until_steady == (reached < _NEARLY * wanted[-1]):
        return None
    problem = "before the flow was steady" if until_steady else f"short of twfin = {wanted[-1]:g}"
    cure = "Raise twfin" if until_steady else "See what stopped it in hd3msg"
    made_its_cycles = any(
        made >= most for made in numbers(ending, "cycle") for most in numbers(deck, "itwfin")
    )
    detail = f"It ended at t = {reached:g}, {problem}. {cure}."
    return Failure("not_converged", detail, excusable=until_steady or made_its_cycles)
