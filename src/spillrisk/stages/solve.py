"""The solve stage: one job a run."""

import sys

from spillrisk.engine.session import SOLVED, Session
from spillrisk.files import write_text
from spillrisk.runs.runner import StoppedError, solve_run
from spillrisk.runs.schedulers import allocated_hosts
from spillrisk.runs.store import Store


def solve(session: Session, run_id: str, threads: str, attempt: str, where: str) -> None:
    """A solver's failure is a result like any other: it is recorded, and the job succeeds."""
    submitted = where == "submitted"
    hosts = allocated_hosts(int(threads)) if submitted else {"localhost": int(threads)}
    try:
        record = solve_run(
            Store(session.store_root).run(run_id), hosts, submitted=submitted, attempt=int(attempt)
        )
    except StoppedError as error:
        sys.exit(str(error))
    write_text(session.out / SOLVED / run_id, record.state)
