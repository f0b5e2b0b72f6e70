"""Judging again the runs that an earlier release stored as done. Their records stay as they are."""

from contextlib import suppress
from dataclasses import asdict

from spillrisk.files import digest, read_json, write_json
from spillrisk.runs.judging.outputs import outputs
from spillrisk.runs.judging.verdict import RULES, second_opinion
from spillrisk.runs.store import Run, RunRecord
from spillrisk.solvers.kinds import SOLVERS, Failure

_CACHE = ".spillrisk/judged"


def doubt_about(run: Run, record: RunRecord) -> Failure | None:
    """Gives the reason why today's rules would not find a finished run done. Its logs are read only once."""
    if record.state != "done" or record.rules >= RULES or record.given or record.kind not in SOLVERS:
        return None
    path = run.folder.parents[1] / _CACHE / f"{digest([run.id, RULES, outputs(run, record)])}.json"
    with suppress(OSError, ValueError):
        stored = read_json(path)
        return Failure(**stored) if stored else None
    failure = second_opinion(run, record)
    with suppress(OSError):
        write_json(path, asdict(failure) if failure else None)
    return failure
