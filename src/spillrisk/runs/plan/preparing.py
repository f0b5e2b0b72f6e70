"""Making the folder of a planned run, or bringing an unfinished one up to date."""

from dataclasses import replace

from spillrisk.locks import holding
from spillrisk.results.causes import meaning_of
from spillrisk.results.runs import Row
from spillrisk.runs.judging.verdict import outputs, settle, settle_locked
from spillrisk.runs.plan.reuse import StoredRuns
from spillrisk.runs.plan.same_input import take_line_ends
from spillrisk.runs.store import Run, RunRecord, Store
from spillrisk.solvers.deck import Deck
from spillrisk.solvers.fingerprints import is_unchanged
from spillrisk.solvers.launch import Launch
from spillrisk.study.scenario import Scenario


def prepare_run(scenario: Scenario, row: Row, stored: StoredRuns) -> RunRecord:
    store, run = stored.store, stored.store.run(row.run)
    shorter = stored.to_continue(row.inputs, row.run)
    maker = shorter.maker if shorter else stored.began_with(row.inputs, row.run) or stored.maker
    deck, shorter_id = maker.deck(row.inputs), shorter.run.id if shorter else ""
    if run.exists():
        store.share(deck)
        _relaunch(run, maker.launch(row.inputs), deck, shorter_id)
    elif deck.id == row.run:
        store.create(deck, replace(maker.record(deck, row.inputs), shorter=shorter_id))
    else:
        raise scenario.error(("model",), "The model's files changed after the runs were planned", "Run again")
    return settle(run)


def _relaunch(run: Run, launch: Launch, deck: Deck, shorter: str) -> None:
    """Gives an unfinished run today's command, resources and export names, and any input that it has lost."""
    with holding(run.lock, wait=False) as lock:
        if lock is None or (record := settle_locked(run)).state == "done":
            return
        if record.shorter != shorter and (record.shorter or not record.attempts):
            record = run.update(shorter=shorter)
        if record.checkpoint_mark and is_unchanged(record.launch.fingerprint, launch.fingerprint):
            # A script that is on the path of one shell only must not cost the run its checkpoint.
            launch = replace(launch, fingerprint=record.launch.fingerprint)
        if deck.id == run.id:
            Store(run.folder.parents[1]).keep_deck(run, deck)
        take_line_ends(run, deck)
        if not record.attempts:
            run.lay_out_deck()
        if not record.attempts or record.launch != launch:
            run.write_script(launch, {"localhost": launch.cores})
        if record.launch == launch:
            return
        changed = replace(record, launch=launch)
        judged_otherwise = (launch.exports, launch.success_text) != (
            record.launch.exports,
            record.launch.success_text,
        )
        if judged_otherwise and record.state == "failed" and meaning_of(record.cause).depends_on_signs:
            # By today's export name or sign of success it may have been a good run all along.
            changed = replace(
                changed, state="waiting" if record.brought_in else "running", seen={}, brought={}
            )
        elif launch.exports != record.launch.exports and record.seen and not record.brought:
            changed = replace(changed, seen=outputs(run, changed))
        run.write(changed)
