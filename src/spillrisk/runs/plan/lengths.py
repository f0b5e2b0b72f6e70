"""Comparing a stored run with a deck that differs from its own only in when the run ends."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from spillrisk.runs.judging.doubts import doubt_about
from spillrisk.runs.plan.deck_makers import DeckMaker, Point
from spillrisk.runs.plan.same_input import changed_names
from spillrisk.runs.solving.extending import last_save, stored_end
from spillrisk.runs.store import Run, RunRecord
from spillrisk.solvers.deck import read_text, same_but_for_last_bits
from spillrisk.solvers.end_time import End
from spillrisk.solvers.fingerprints import is_unchanged
from spillrisk.solvers.kinds import solver_for
from spillrisk.solvers.run_folder import PRISTINE, TOLERANCES


@dataclass(frozen=True)
class OtherLength:
    """A stored run that is the deck of `maker` at `point`, but for its end or its tolerances."""

    run: Run
    record: RunRecord
    maker: DeckMaker
    point: Point
    stored: End
    wanted: End

    @cached_property
    def save(self) -> float | None:
        return last_save(self.run, self.record)

    @property
    def is_enough(self) -> bool:
        """Whether it has run, or will run, as long as is asked for now."""
        if self.record.state not in ("done", "running"):
            return False
        theirs = _tolerances(read_text(self.run.folder / PRISTINE / TOLERANCES))
        ours = _tolerances(self.maker.deck(self.point).text(TOLERANCES))
        is_as_exact = bool(ours) and all(key in theirs and theirs[key] <= ours[key] for key in ours)
        has_same_end = self.stored.value == self.wanted.value
        if self.record.state == "running":
            return has_same_end and (is_as_exact or not theirs)
        if self.record.stop_after is None:
            return has_same_end
        if is_as_exact and min(self.record.stop_after, self.stored.value) <= self.wanted.value:
            return True
        # It may have come to its end before it saw the request to stop.
        return has_same_end and (self.save or 0) >= self.wanted.value

    @property
    def is_shorter(self) -> bool:
        return (self.stored.value if self.save is None else self.save) <= self.wanted.value

    @property
    def change(self) -> str:
        """Says why it is not enough."""
        if self.record.stop_after is not None or self.stored.value == self.wanted.value:
            return "stop_when_settled has changed"
        return (
            "the end time is later" if self.stored.value < self.wanted.value else "the end time has changed"
        )

    @cached_property
    def obstacle(self) -> str:
        """Says why the longer run cannot go on from this one; empty if it can."""
        if not self.maker.can_continue(self.point):
            return "its command cannot be taken up at the solver"
        if not is_unchanged(self.record.launch.fingerprint, self.maker.launch(self.point).fingerprint):
            return "the command or its script has changed"
        if doubt_about(self.run, self.record):
            return "this release would not take the shorter run for finished"
        if self.save is None:
            return "the shorter run has no save to go on from"
        deck, kept = self.maker.deck(self.point), self.run.folder / PRISTINE
        others = deck.hashed_as.keys() - self.wanted.rest.keys()
        is_changed = not all(
            same_but_for_last_bits(read_text(kept / name), deck.written[name]) for name in others
        )
        if is_changed or not self.wanted.is_all_that_differs(self.stored):
            return "the probes or other output have changed"
        return ""


def _tolerances(text: str) -> Mapping[str, float]:
    return dict(json.loads(text or "{}"))


def other_length(maker: DeckMaker, point: Point, run: Run, record: RunRecord) -> OtherLength | None:
    deck, extending = maker.deck(point), solver_for(record.kind).extending
    if not extending or deck.id == run.id or deck.id_with(record.files) != run.id:
        return None
    if not (differing := changed_names(deck, run, record)):
        return None
    changed = differing - {TOLERANCES}
    wanted = extending.end_of(deck.names, deck.text)
    if not wanted or not changed <= wanted.rest.keys() or not (stored := stored_end(run, record)):
        return None
    if changed and (stored.value == wanted.value or not wanted.is_all_that_differs(stored)):
        return None
    return OtherLength(run, record, maker, point, stored, wanted)
