"""What a rendered deck tells before any run. Each solver's `facts.py` knows its own files."""

import re
from dataclasses import dataclass
from fnmatch import fnmatch
from importlib import import_module
from typing import ClassVar

from spillrisk.solvers.deck import Deck
from spillrisk.solvers.kinds import SOLVERS, Steps
from spillrisk.solvers.logs import number_in

Points = list[tuple[float, ...]]


@dataclass(frozen=True)
class Refusal:
    """A mistake that would show only after the runs, with the study key that it belongs to."""

    keys: tuple[str, ...]
    problem: str
    cure: str


@dataclass(frozen=True)
class SavedTimes:
    """When a solver will save its fields."""

    times: list[float] | None
    """None if they depend on the run."""
    kept: int | None
    """The number of the latest saves that are not deleted; None for all."""
    cure: str
    """How to get more saves."""


@dataclass(frozen=True)
class DeckFacts:
    """By itself it stands for any command, of whose deck nothing is known."""

    deck: Deck
    steps: Steps

    result_files: ClassVar[tuple[str, ...]] = ()
    """The exports that stand for the solver's own results."""
    results_state_pressure: ClassVar[bool] = True
    """Whether those results say what kind of pressure they hold."""
    usual_command_uses_gpus: ClassVar[bool] = False
    how_to_export_cells: ClassVar[str] = "Export them too"

    def missing_inputs(self) -> list[str]:
        """Lists the files that the solver will ask for and the deck lacks. An earlier step could make any."""
        return []

    def refusal(self, nodes: int) -> Refusal | None:
        return None

    def mismatches(self) -> list[str]:
        """Says where the deck's files do not fit each other, although a run may finish. Each ends with its cure."""
        return []

    def skipped_step(self) -> Refusal | None:
        """Looks for a sign that the deck needs other steps than those that spillrisk chose itself."""
        return None

    def is_never_written(self, export: str) -> bool:
        return False

    def probe_points(self, export: str) -> Points:
        """Lists the points of an export that holds only probes; none if it holds more, or the deck cannot tell."""
        return []

    def zones(self) -> list[str]:
        """Lists the zones that the result will have; none if a script or the journal may change them."""
        return []

    def saved_times(self, result: str) -> SavedTimes | None:
        """Gives the saved times of one of the `result_files`. None if the deck cannot tell."""
        return None

    def has_free_surface(self) -> bool | None:
        return None

    def gravity(self) -> tuple[float, ...] | None:
        """Gives the gravity as the results will state it: zeros if they state none, and None if the deck
        cannot tell.
        """
        return None

    def extent(self) -> list[tuple[float, float]]:
        """Gives bounds in x, y and z that no point of the mesh lies outside; none if the deck cannot tell."""
        return []

    def not_listed(self, quantities: list[str]) -> list[str]:
        """Gives the solver's names for those of the quantities that its listing of cells will lack."""
        return []

    def why_on_one_core(self) -> str:
        """Says why the solver cannot be started on several cores, with the cure. Empty if it can."""
        return ""

    @property
    def programs(self) -> list[str]:
        return [step[0] for step in self.steps if step[0] != "cp"]

    def has(self, *patterns: str) -> bool:
        return any(name == one or fnmatch(name, one) for name in self.deck.names for one in patterns)


def facts_of(deck: Deck, steps: Steps) -> DeckFacts:
    if deck.kind == "command" or deck.kind not in SOLVERS:
        return DeckFacts(deck, steps)
    facts: DeckFacts = import_module(f"spillrisk.solvers.{deck.kind}.facts").FACTS(deck, steps)
    return facts


def is_local(name: str) -> bool:
    return re.match(r"[/\\~$]|\w:", name) is None


def points_in(texts: list[str]) -> Points:
    numbers = [[number_in(word) for word in text.split()] for text in texts]
    points = [tuple(value for value in point if value is not None) for point in numbers]
    return (
        points
        if all(len(point) == len(words) == 3 for point, words in zip(points, numbers, strict=True))
        else []
    )
