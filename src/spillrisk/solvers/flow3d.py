"""FLOW-3D in batch, judged from its message files."""

import re
from collections.abc import Mapping
from pathlib import Path

from spillrisk.solvers import initial_field
from spillrisk.solvers.kinds import Failure, RunOutput, Solver, Steps, Verdict
from spillrisk.solvers.logs import LogMatches, log_lines

_NUMBER = r"([-+]?[\d.]+(?:[eEdD][-+]?\d+)?)"
_SIGNS = {
    "end": rf"end of calculation at +t *= *{_NUMBER}",
    "normal": r"\bnormal completion",
    "preprocessed": "successful completion of preprocessor",
    "terminated": "(?i)calculation terminated",
    "unstable": r"(?i)excessive (convection|pressure)|diverg|time[- ]step.*(less|below|smaller).*min",
    "old_output": "(?i)output files already exist",
    "licence": r"(?i)^(?=.*licen[cs]e)(?=.*(fail|error|unavailable|unable|denied|cannot|expired|not avail))",
    "error": r"(?i)\berror\b",
}
_NEARLY = 0.99


def judge(output: RunOutput) -> Verdict:
    verdict = _verdict(LogMatches(output.logs, _SIGNS), output.folder)
    return initial_field.unless_unsolved(verdict, output)


def _verdict(seen: LogMatches, folder: Path) -> Verdict:
    if sign := seen.get("old_output"):
        return Failure("overwrite_prompt", sign.quoted("Remove the old flsgrf file from the template."))
    if "normal" in seen and "terminated" not in seen:
        return _shortfall(seen, folder) or "finished"
    if sign := seen.get("unstable"):
        return Failure("diverged", sign.quoted("Refine the mesh there, or limit the time step."))
    if sign := seen.get("licence"):
        return Failure("licence", sign.quoted("Free a licence, or lower resources.licences."))
    if "preprocessed" not in seen and (sign := seen.get("error")):
        return Failure("input_error", sign.quoted("Correct the prepin file; prperr says more."))
    if sign := seen.get("terminated"):
        return Failure("error", sign.quoted("hd3err says why."))
    return None


def _shortfall(seen: LogMatches, folder: Path) -> Failure | None:
    reached = _number(_SIGNS["end"], seen["end"].line) if "end" in seen else None
    if reached == 0:
        return Failure("initial_field", seen["end"].quoted(initial_field.CURE))
    if "steady" in seen["normal"].line.lower():
        return None
    deck = "\n".join(log_lines(sorted(folder.glob("prepin.*"))[:1]))
    deck = re.sub(r"""'[^'\n]*'|"[^"\n]*\"""", "", deck)
    wanted = _number(rf"(?i)\btwfin *= *{_NUMBER}", deck)
    until_steady = _number(rf"(?i)\bifin *= *{_NUMBER}", deck) == 4
    if reached is None or wanted is None or until_steady == (reached < _NEARLY * wanted):
        return None
    problem = "before the flow was steady" if until_steady else f"short of twfin = {wanted:g}"
    cure = "Raise twfin" if until_steady else "See what stopped it in hd3msg"
    return Failure("not_converged", f"It ended at t = {reached:g}, {problem}. {cure}.")


def _number(pattern: str, text: str) -> float | None:
    found = re.search(pattern, text)
    try:
        return float(found[1].lower().replace("d", "e")) if found else None
    except ValueError:
        return None


def command(files: Mapping[str, Path]) -> Steps:
    names = [name.removeprefix("prepin.") for name in files if name.startswith("prepin.")]
    if len(names) != 1:
        return []
    name = names[0]
    solve, results, request = ["runhyd", name], f"flsgrf.{name}", f"flsinp.{name}"
    if name == "inp":
        solve, results = ["runhyd"], "flsgrf.dat"
    if request not in files:
        return [solve]
    # The preprocessor writes a request of its own over the study's.
    kept = "request.kept"
    return [["cp", request, kept], solve, ["cp", kept, request], ["guipost", "-3", results, request]]


SOLVER = Solver(
    judge,
    command,
    export=("flslnk.tmp",),
    logs=("prperr.*", "hd3msg.*", "hd3err.*", "report.*"),
    prints_end=True,
)
