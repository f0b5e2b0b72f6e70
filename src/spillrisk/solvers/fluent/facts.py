"""What a Fluent journal and its case tell before any run."""

import re
from functools import cached_property

from spillrisk.exports.fluent.case_file import CaseSettings, CaseSetup, setup_of
from spillrisk.solvers.deck_facts import DeckFacts, Points, Refusal, SavedTimes, is_local, points_in
from spillrisk.solvers.fluent.base_case import MAY_CHANGE_ZONES, certain_failures, doubts
from spillrisk.solvers.fluent.journal import RESUME_JOURNAL
from spillrisk.solvers.fluent.steps import is_fluent

_READS_CASE = re.compile(r'(?m)^\s*(?:/?file/read-case(?:-data)?|rcd?) +(?:"([^"\n]+)"|(\S+))')


class FluentFacts(DeckFacts):
    result_files = ("*.dat.h5",)
    usual_command_uses_gpus = True
    how_to_export_cells = "Add the data file that the journal writes to model.export, such as result.dat.h5"

    def missing_inputs(self) -> list[str]:
        if self.programs != ["fluent"]:
            return []
        journal = self._journal()
        read = re.findall(r'(?m)^\s*(?:/?file/read-(?:case-data|case|data|mesh)|rcd?)\s+"?([^\s"]+)', journal)
        # Fluent adds the ending to a name that has none.
        return [
            name
            for name in read
            if is_local(name) and not self.has(name, f"{name}.*") and journal.count(name) == 1
        ]

    def refusal(self, nodes: int) -> Refusal | None:
        found = list(certain_failures(self._journal(), self._case, list(self.steps[0]))) if self._case else []
        if not found:
            return None
        problems, cures = zip(*found, strict=True)
        return Refusal(("model", "template"), ". ".join(problems), ". ".join(cures))

    def mismatches(self) -> list[str]:
        found = doubts(self._journal(), self._case) if self._case else ()
        return [f"{problem}. {cure}." for problem, cure in found]

    def probe_points(self, export: str) -> Points:
        journal = self._journal()
        points = dict(re.findall(r"(?m)^\s*/?surface/point-surface +(\S+) +(.+)", journal))
        exported = re.findall(
            rf'(?m)^\s*/?file/export/ascii +"?{re.escape(export)}"? +([^()\n]+)\(\)', journal
        )
        names = exported[-1].split() if exported else []
        return points_in([points[name] for name in names]) if points.keys() >= set(names) else []

    def zones(self) -> list[str]:
        if not self._case or MAY_CHANGE_ZONES.search(self._journal()):
            return []
        return [zone.name for zone in self._case.zones]

    def saved_times(self, result: str) -> SavedTimes | None:
        if "*" not in result:
            return SavedTimes(None, 1, "Name Fluent's autosaves in model.export, such as autosave*.dat.h5")
        journal = self._journal()
        kept = re.search(r"auto-save/max-files +(\d+)", journal)
        if kept and re.search(r"auto-save/retain-most-recent-files +y", journal):
            return SavedTimes(None, int(kept[1]), "Answer no to retain-most-recent-files in the journal")
        return None

    def has_free_surface(self) -> bool | None:
        settings = self._settings("multiphase")
        return bool(settings.phases) if settings else None

    def gravity(self) -> tuple[float, ...] | None:
        settings = self._settings("gravity")
        return settings.gravity if settings else None

    def _settings(self, topic: str) -> CaseSettings | None:
        """Gives the settings of the deck's case, unless the journal may change the topic."""
        if not (self._case and self.zones()) or re.search(rf"{topic}|read-settings", self._journal()):
            return None
        return self._case.settings

    @cached_property
    def _case(self) -> CaseSetup | None:
        """The one case that Fluent reads. None if another step could change it first."""
        if len(self.steps) != 1 or not is_fluent(self.steps[0]):
            return None
        read = {"".join(found).removeprefix("./") for found in _READS_CASE.findall(self._journal())}
        # Fluent adds the ending to a name that lacks it.
        names = {name + ending for name in read for ending in ("", ".h5", ".cas.h5")}
        cases = [
            path
            for name, path in self.deck.copied.items()
            if name.endswith(".cas.h5") and (name in names or not read)
        ]
        return setup_of(cases[0]) if len(cases) == 1 and len(read) <= 1 else None

    def _journal(self) -> str:
        names = (name for name in self.deck.names if name.endswith(".jou") and name != RESUME_JOURNAL)
        return re.sub(r"(?m)^\s*;.*", "", "\n".join(map(self.deck.text, names)))


FACTS = FluentFacts
