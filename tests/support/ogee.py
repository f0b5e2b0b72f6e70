"""The study `ogee` at its design head, and the measurements that it is compared with."""

import yaml
from support.in_process import solve_all_rounds
from support.studies import rows_of, write_study

from spillrisk.bundled import shipped_studies
from spillrisk.engine.results_folder import begin
from spillrisk.stages import harvest
from spillrisk.stages.prepare import open_session

DESIGN_HEAD, CREST_HEIGHT = 10, 30
COEFFICIENT = 2.18
"""Of q = C H^1.5 in SI units, where H is the energy head."""
DESIGN_FLOW = COEFFICIENT * DESIGN_HEAD**1.5
SURFACE = {
    **{-1.0: 0.933, -0.8: 0.915, -0.6: 0.893, -0.4: 0.865, -0.2: 0.821, 0.0: 0.755, 0.2: 0.681, 0.4: 0.580},
    **{0.6: 0.465, 0.8: 0.320, 1.0: 0.145, 1.2: -0.055, 1.4: -0.294, 1.6: -0.563, 1.8: -0.857},
}
"""The water surface's height by x, in design heads from the apex. From the US Army Corps of Engineers' Hydraulic
Design Criteria, sheets 111-11 to 111-14, as given in erdc/air-water-vv."""


def shipped():
    return yaml.safe_load(shipped_studies()["ogee"].read_text(encoding="utf-8"))


def harvested(folder, study):
    """The rows of `responses.csv`, with their responses and inputs as numbers."""
    session = open_session(write_study(folder, study), folder / "out", False)
    begin(session)
    solve_all_rounds(session)
    harvest.harvest(session)
    rows = rows_of(folder / "out/responses.csv")
    assert [row["state"] for row in rows] == ["done"] * len(rows)
    return [{name: float(row[name]) for name in (*study["variables"], *study["responses"])} for row in rows]


def at_the_design_head(folder, refinements):
    """One run on each mesh, the coarsest first, with the discharge that the design head is known to pass."""
    study, mean = shipped(), {"reduce": "mean", "window": "settled"}
    meshes = {"values": refinements, "probabilities": [1 / len(refinements)] * len(refinements)}
    study["model"]["inputs"] = {"discharge": DESIGN_FLOW}
    surface = {
        f"surface_{index}": {"quantity": "water_level", "at": [x * DESIGN_HEAD, 0, 0], **mean}
        for index, x in enumerate(SURFACE)
    }
    outflow = {"quantity": "discharge", "zone": "outlet", **mean}
    runs = harvested(
        folder,
        {
            "variables": {"refinement": {"distribution": "discrete", **meshes}},
            "constants": {"design_head": study["constants"]["design_head"]},
            "design": {"method": "lhs", "runs": len(refinements)},
            "model": study["model"],
            "responses": {"pool": study["responses"]["pool"], "outflow": outflow, **surface},
            "limit_states": {"high": {"fails_when": f"pool > {DESIGN_HEAD}"}},
        },
    )
    return sorted(runs, key=lambda run: run["refinement"])


def coefficient_of(pool):
    speed = DESIGN_FLOW / (CREST_HEIGHT + pool)
    return DESIGN_FLOW / (pool + speed**2 / (2 * 9.80665)) ** 1.5
