"""Reading and rewriting the line of a Fluent journal that makes its time steps."""

import re
from collections.abc import Collection

JOURNAL = "run.jou"
RESUME_JOURNAL = "resume.jou"

_ITERATE = r"/?solve?/d(?:ual(?:-time(?:-iterate)?)?|ti)"
STEPS = re.compile(rf"(?m)^[ \t]*{_ITERATE} +(?P<steps>\d+) +(?P<iterations>\d+)[ \t]*(?=\r?$)")
STEPS_LEFT = re.compile(
    rf'(?m)^[ \t]*\(ti-menu-load-string \(format #f "{_ITERATE} ~a (?P<iterations>\d+)" '
    r"(?P<left>\(- (?P<steps>\d+) \(rpgetvar 'time-step\)\))\)\)"
)
"""The form in a journal that continues a run."""
_WRITES_DATA = re.compile(r'(?m)^[ \t]*(?:/?file/write-(?:case-)?data|wc?d) +"?([^\s"]+)')
_STEADY_START = re.compile(r"(?m)^[ \t]*/?solve?/it(?:er(?:ate)?)? .*\n")


def journal_name(files: Collection[str]) -> str:
    """Names the journal that starts a run; empty if that is not clear."""
    journals = [name for name in files if name.endswith(".jou") and "/" not in name]
    return JOURNAL if JOURNAL in journals else journals[0] if len(journals) == 1 else ""


def time_steps(journal: str) -> re.Match[str] | None:
    """Finds the line that makes the time steps, if there is only one."""
    found = list(STEPS.finditer(journal))
    return found[0] if len(found) == 1 == len(re.findall(rf"(?m)^[^;\n]*{_ITERATE}\b", journal)) else None


def final_data(journal: str) -> str:
    """Gives the name under which the data are written after the time steps, without its ending."""
    line = time_steps(journal)
    written = _WRITES_DATA.findall(journal[line.end() :]) if line else []
    return re.sub(r"\.(cas|dat)(\.h5|\.gz)?$", "", written[0]) if written else ""


def continued(journal: str, save: str, steps_made: int) -> str:
    """Gives a journal that reads a save just before its time steps, and makes only those that are left."""
    line = time_steps(journal)
    assert line is not None
    before = _STEADY_START.sub("", journal[: line.start()])
    if "set-batch-options" not in before:
        # It writes files that are there already.
        before = f"/file/set-batch-options no yes no\n{before}"
    left = max(int(line["steps"]) - steps_made, 0)
    solving = f'/file/read-data "{save}"\n/solve/dual-time-iterate {left} {line["iterations"]}'
    return before + solving + journal[line.end() :]


def stoppable(journal: str, stop_file: str) -> str:
    """Gives a journal that makes its time steps in 200 parts, and leaves out the rest once a file exists."""
    line = time_steps(journal) or STEPS_LEFT.search(journal)
    if line is None:
        return journal
    part, left = max(int(line["steps"]) // 200, 1), line.groupdict().get("left", line["steps"])
    solving = (
        f'(do ((left {left} (- left {part}))) ((or (<= left 0) (file-exists? "{stop_file}"))) '
        f'(if (not (ti-menu-load-string (format #f "/solve/dual-time-iterate ~a {line["iterations"]}" '
        f'(min left {part})))) (error "The time steps failed")))'
    )
    return journal[: line.start()] + solving + journal[line.end() :]
