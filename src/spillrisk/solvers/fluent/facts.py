"""What a Fluent journal and its case tell before any run."""

import re

from spillrisk.errors import InputError
from spillrisk.exports.fluent_case import CaseSettings
from spillrisk.exports.fluent_results import settings_of, zone_names
from spillrisk.solvers.deck_facts import DeckFacts, Points, SavedTimes, is_local, points_in
from spillrisk.solvers.fluent.journal import RESUME_JOURNAL

_MAY_CHANGE_ZONES = re.compile(r"zone-name|modify-zones|replace-mesh|read-journal|read-mesh|\(load\b")


class Facts(DeckFacts):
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

    def probe_points(self, export: str) -> Points:
        journal = self._journal()
        points = dict(re.findall(r"(?m)^\s*/?surface/point-surface +(\S+) +(.+)", journal))
        exported = re.findall(
            rf'(?m)^\s*/?file/export/ascii +"?{re.escape(export)}"? +([^()\n]+)\(\)', journal
        )
        names = exported[-1].split() if exported else []
        return points_in([points[name] for name in names]) if points.keys() >= set(names) else []

    def zones(self) -> list[str]:
        deck = self.deck
        cases = [path for name, path in deck.copied.items() if name.endswith(".cas.h5")]
        journals = "\n".join(deck.text(name) for name in deck.names if name.endswith(".jou"))
        if (
            [step[0] for step in self.steps] != ["fluent"]
            or len(cases) != 1
            or _MAY_CHANGE_ZONES.search(journals)
        ):
            return []
        try:
            return zone_names(cases[0])
        except InputError:
            return []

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
        """Those of the deck's case, unless the journal may change the topic."""
        cases = [path for name, path in self.deck.copied.items() if name.endswith(".cas.h5")]
        if not self.zones() or re.search(rf"{topic}|read-settings", self._journal()):
            return None
        return settings_of(cases[0])

    def _journal(self) -> str:
        names = (name for name in self.deck.names if name.endswith(".jou") and name != RESUME_JOURNAL)
        return re.sub(r"(?m)^\s*;.*", "", "\n".join(map(self.deck.text, names)))
