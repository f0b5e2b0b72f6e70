"""The sources of error and the design questions, together with meshes and with a field."""

import pytest
from scipy.special import ndtr, ndtri
from support.questions import answered, normal


def test_two_meshes_put_their_error_into_every_answer(tmp_path):
    # At a cell size of zero the load is q + w; the finer mesh still gives 0.1 too little.
    study = {
        "variables": {"q": normal(0, 0.8, yearly=True), "w": normal(0, 0.6)},
        "constants": {"h": 1},
        "design": {"method": "lhs"},
        "levels": {
            "coarse": {"constants": {"h": 2}, "cell_size": 2, "runs": 16},
            "fine": {"constants": {"h": 1}, "cell_size": 1, "runs": 6},
        },
        "responses": {"load": {"formula": "q + w - 0.1 * h^2", "model_error": 0.03}},
        "limit_states": {"f": {"fails_when": "load > 1.2", "given": {"q": [0.9]}, "life": 2}},
        "reliability": {"budget": 200_000},
    }
    found = answered(tmp_path, study)
    row, point, (low, high) = found.row(), found.row("fragility"), found.source("mesh")
    assert row["pf"] == pytest.approx(ndtr(-1.3), rel=0.1)
    assert row["pf_low"] <= low < ndtr(-1.2) < high <= row["pf_high"]
    assert found.source("model")[1] < ndtr(-1.2)
    assert point["pf_low"] < ndtr(-0.5) < point["pf_high"]
    assert found.detail("life_pf_high") > 1.5 * ndtr(-1.2)
    assert found.answers.states["f"].budget.action.source == "mesh"
    assert "mesh_error_unknown" not in found.codes("info")


def test_a_model_error_reaches_both_ends_of_a_field(tmp_path):
    # The wall's values run from -0.5 + q to 1 + q, and only the upper end comes near its limit.
    loads = [ndtri((run + 0.5) / 15) for run in range(15)]
    files = {
        f"{run}.csv": "x,y,z,pressure\n" + "".join(f"{x},0,0,{q + x / 2 - 0.5}\n" for x in range(4))
        for run, q in enumerate(loads)
    }
    files["runs.csv"] = "q,export\n" + "".join(f"{q},{run}.csv\n" for run, q in enumerate(loads))
    study = {
        "variables": {"q": normal(0, 0.8)},
        "model": {"kind": "exports", "file": "runs.csv"},
        "responses": {"wall": {"column": "pressure", "field": True, "model_error": 0.2}},
        "limit_states": {"f": {"fails_when": "wall > 2 or wall < -9"}},
    }
    indices = [-ndtri(end) for end in answered(tmp_path, study, files).source("model")]
    assert indices == pytest.approx([(1 + side * 0.2 * ndtri(0.98)) / 0.8 for side in (1, -1)], abs=0.1)
