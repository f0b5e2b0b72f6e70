"""Sending failed runs back to the solver, when the user asks."""

from spillrisk.engine.session import Session
from spillrisk.locks import holding
from spillrisk.runs.collecting import INCOMPLETE
from spillrisk.runs.inventory import take_inventory
from spillrisk.runs.store import Store
from spillrisk.runs.verdict import outputs, settle_locked


def reset_failed(session: Session) -> int:
    """What the failed attempt wrote moves to `attempts/` when the next one starts."""
    project, store = session.project, Store(session.store_root)
    inventory = take_inventory(project, store)
    planned = {
        row.run
        for scenario in project.scenarios
        if scenario.uses_store
        for row in inventory.plans[scenario.name].rows
    }
    # If no export has what the study asks for, solving again cannot help.
    spared = () if any(entry.state == "done" for entry in inventory.entries.values()) else (INCOMPLETE,)
    failed = [
        store.run(run)
        for run in planned
        if inventory.entries[run].state == "failed" and inventory.entries[run].cause not in spared
    ]
    for run in failed:
        with holding(run.lock):
            run.update(state="waiting", cause="", detail="", seen=outputs(run, settle_locked(run)))
    return len(failed)
