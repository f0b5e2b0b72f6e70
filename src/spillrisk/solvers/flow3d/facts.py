"""What a FLOW-3D deck tells before any run."""

import re

from spillrisk.solvers.deck_facts import DeckFacts, Points, Refusal, is_local, points_in

_NAMES = {"water_fraction": ["f"], "velocity": ["u", "v", "w"], "pressure": ["p"], "open_fraction": ["vf"]}


class Flow3dFacts(DeckFacts):
    how_to_export_cells = "Ask for a text listing of the cells in flsinp, and name its file in model.export"

    def gravity(self) -> tuple[float, ...]:
        return 0.0, 0.0, 0.0

    def not_listed(self, quantities: list[str]) -> list[str]:
        text = "".join(self.deck.text(name) for name in self.deck.names if name.startswith("flsinp"))
        asked = set(re.findall(r"(?i)\b[px]vnam[(\d )]+= *'(\w+) *'", text))
        return [_NAMES[one][0] for one in quantities if asked and asked.isdisjoint(_NAMES[one])]

    def missing_inputs(self) -> list[str]:
        if self.programs[:1] != ["runhyd"]:
            return []
        text = "".join(self.deck.text(name) for name in self.deck.names if name.startswith("prepin."))
        solids = re.findall(r"(?i)\bfstl *\([ \d]+\) *= *'([^'\n]+)'", text)
        return [name for name in solids if is_local(name) and not self.has(name.removeprefix("./"))]

    def refusal(self, nodes: int) -> Refusal | None:
        if nodes == 1 or "runhyd" not in self.programs:
            return None
        cure = "Set nodes to 1, or give the command of your MPI build, with {{ hostfile }}"
        return Refusal(("resources", "nodes"), "FLOW-3D's usual command runs on one node", cure)

    def probe_points(self, export: str) -> Points:
        if export != "transf.out":
            return []
        # The points follow the lines `-1`, `0` and the mesh's corner.
        rows = re.split(r"(?m)^\s*-1\s*$", self.deck.text("transf.in"))[-1].strip().splitlines()
        return points_in(rows[2:])


FACTS = Flow3dFacts
