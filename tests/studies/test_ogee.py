"""The study `ogee` on coarse meshes, and its quantities beside a calculation from interFoam's own files."""

import re
import shutil

import numpy as np
import pytest
from scipy.stats import gumbel_r, lognorm
from support.decks import lay_out, needs_openfoam, render, run_openfoam, write_files
from support.ogee import (
    COEFFICIENT,
    CREST_HEIGHT,
    DESIGN_FLOW,
    DESIGN_HEAD,
    SURFACE,
    coefficient_of,
    harvested,
    shipped,
)
from support.studies import pf_of, rows_of, spillrisk, write_study

from spillrisk.errors import InputError

WEIGHT = 998.2 * 9.80665


def binary_list(data, start, kind, width=1):
    """The first list after `start`, and where it ends."""
    found = re.compile(rb"(\d+)\s*\(").search(data, start)
    values = np.frombuffer(data, kind, int(found[1]) * width, found.end())
    return values.reshape(-1, width).squeeze(), found.end() + values.nbytes


class Case:
    """Reads a serial, binary case of hexahedra with none of spillrisk's code."""

    def __init__(self, folder):
        self.folder, mesh = folder, folder / "constant/polyMesh"
        points, faces, owner = ((mesh / name).read_bytes() for name in ("points", "faces", "owner"))
        corners = binary_list(faces, binary_list(faces, faces.index(b"}"), "<i4")[1], "<i4")[0].reshape(-1, 4)
        self.faces = binary_list(points, points.index(b"}"), "<f8", 3)[0][corners]
        self.owner = binary_list(owner, owner.index(b"}"), "<i4")[0]
        patches = re.findall(
            r"(\w+)\s*\{[^{}]*nFaces\s+(\d+);\s*startFace\s+(\d+)", (mesh / "boundary").read_text()
        )
        self.patches = {name: slice(int(start), int(start) + int(count)) for name, count, start in patches}
        self.times = sorted((path.name for path in folder.glob("[0-9]*")), key=float)[1:]

    def field(self, time, name, part="internalField"):
        data = (self.folder / time / name).read_bytes()
        return binary_list(data, data.index(part.encode()), "<f8")[0]

    def level(self, time, x):
        """The lowest point on the vertical, plus each cell's water fraction times the vertical's length in it."""
        on_one_side = (self.faces[:, :, 1] < 0).all(axis=1)
        ends = self.faces[on_one_side]
        starts = np.roll(ends, 1, axis=1)
        crosses = (starts[..., 0] - x) * (ends[..., 0] - x) < 0
        share = (x - starts[..., 0]) / np.where(crosses, ends[..., 0] - starts[..., 0], np.nan)
        heights = (starts[..., 2] + share * (ends[..., 2] - starts[..., 2]))[crosses.any(axis=1)]
        water = self.field(time, "alpha.water")[self.owner[on_one_side][crosses.any(axis=1)]]
        return np.nanmin(heights) + water @ (np.nanmax(heights, axis=1) - np.nanmin(heights, axis=1))

    def outflow(self, time):
        water = self.field(time, "alpha.water")[self.owner[self.patches["outlet"]]]
        return water @ self.field(time, "phi", "outlet")

    def thrust(self, time):
        a, b, c, d = self.faces[self.patches["weir"]].transpose(1, 0, 2)
        return self.field(time, "p", "weir") @ np.cross(c - a, d - b)[:, 0] / 2


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ogee") / "serial"
    given = {"design_head": DESIGN_HEAD, "discharge": DESIGN_FLOW, "end_time": 40, "save_interval": 4}
    lay_out(render("openfoam/ogee", **given), folder)
    assert run_openfoam(folder, "blockMesh && checkMesh && setFields && interFoam") == 0
    return Case(folder)


@needs_openfoam
def test_the_mesh_follows_the_standard_crest(case):
    assert "Mesh OK" in (case.folder / "solver.log").read_text()
    x, _, z = case.faces[case.patches["weir"]].reshape(-1, 3).T / DESIGN_HEAD
    curved, first_arc = (x > 0) & (x < 1.6), (x < 0) & (x > -0.175)
    assert z[curved] == pytest.approx(-(x[curved] ** 1.85) / 2, abs=1e-6)
    assert np.hypot(x[first_arc], z[first_arc] + 0.5) == pytest.approx(0.5, abs=1e-6)
    assert (x.min(), z.min()) == pytest.approx((-0.2818, -3), abs=1e-6)


@needs_openfoam
def test_the_default_mesh_is_near_the_measurements(case):
    """`benchmarks/ogee.py` holds the finest mesh to closer limits."""
    settled = case.times[5:]

    def level(x):
        return np.mean([case.level(time, x) for time in settled])

    # Small waves run down the chute, so the outflow of one instant is a few per cent off.
    assert np.mean(list(map(case.outflow, settled))) == pytest.approx(DESIGN_FLOW, rel=0.03)
    assert coefficient_of(level(-40)) == pytest.approx(COEFFICIENT, rel=0.04)
    surface = [level(x * DESIGN_HEAD) / DESIGN_HEAD for x in SURFACE]
    assert surface == pytest.approx(list(SURFACE.values()), abs=0.04)


@needs_openfoam
def test_level_discharge_and_force_equal_those_from_the_fields_in_serial_and_decomposed(case):
    folder = case.folder.parent
    split = shutil.copytree(case.folder, folder / "split")
    method = "numberOfSubdomains 3; method simple; simpleCoeffs { n (3 1 1); delta 0.001; }"
    header = "FoamFile { version 2.0; format ascii; class dictionary; object decomposeParDict; }"
    write_files(split, {"system/decomposeParDict": f"{header}\n{method}\n"})
    assert run_openfoam(split, "decomposePar -time 0:") == 0
    for name in case.times:
        shutil.rmtree(split / name)
    (folder / "runs.csv").write_text("a,export\n0,serial\n0.5,split\n1,split\n")
    mean = {"reduce": "mean", "window": [20, 40]}
    runs = harvested(
        folder,
        {
            "variables": {"a": {"distribution": "uniform", "lower": 0, "upper": 1}},
            "model": {"kind": "exports", "file": "runs.csv", "fields": {"pressure": "gauge"}},
            "responses": {
                "pool": {"quantity": "water_level", "at": [-40, 0, 0], **mean},
                "nappe": {"quantity": "water_level", "at": [12, 0, 0], **mean},
                "outflow": {"quantity": "discharge", "zone": "outlet", **mean},
                "thrust": {"quantity": "force", "zone": "weir", "direction": [1, 0, 0], **mean},
            },
            "limit_states": {"high": {"fails_when": "pool > 10"}},
        },
    )
    times = [time for time in case.times if float(time) >= 20]
    histories = {
        "pool": [case.level(time, -40) for time in times],
        "nappe": [case.level(time, 12) for time in times],
        "outflow": list(map(case.outflow, times)),
        "thrust": list(map(case.thrust, times)),
    }
    for name, history in histories.items():
        expected = np.trapezoid(history, list(map(float, times))) / 20
        assert [run[name] for run in runs] == pytest.approx([expected] * 3, rel=1e-6, abs=1e-4), name


def test_a_discharge_for_the_whole_spillway_is_refused_for_a_slice():
    with pytest.raises(InputError, match="times the design head"):
        render("openfoam/ogee", design_head=DESIGN_HEAD, discharge=60 * DESIGN_FLOW)


@needs_openfoam
def test_the_study_runs_to_its_report_on_coarse_meshes(tmp_path):
    study, out = shipped(), tmp_path / "out"
    study["constants"]["save_interval"] = {"value": 1.2, "unit": "s"}
    study["levels"] = {
        name: {"model": {"settings": {"refinement": refinement}}, "cell_size": 1 / refinement, "runs": runs}
        for name, refinement, runs in (("coarse", 0.5, 4), ("fine", 0.75, 2))
    }
    spillrisk("run", write_study(tmp_path, study), "--out", out, "--cores", 2)
    runs = rows_of(out / "responses.csv")
    assert [run["state"] for run in runs] == ["done"] * 6
    for run in runs:
        # The upstream face carries nearly the hydrostatic force. The flow lowers it, most of all near the crest.
        still = WEIGHT * CREST_HEIGHT * (float(run["pool"]) + CREST_HEIGHT / 2) / 1000
        assert 0.85 * still < float(run["thrust"]) < 1.05 * still

    # The rating q = 2.18 (H / Hd)^0.12 H^1.5 of a high crest gives the pool for each flood.
    spread = np.sqrt(np.log(1 + (900 / 5200) ** 2))
    flow = lognorm.ppf((np.arange(20_000) + 0.5) / 20_000, spread, scale=5200 * np.exp(-(spread**2) / 2)) / 60
    head = DESIGN_HEAD * (flow / DESIGN_FLOW) ** (1 / 1.62)
    pool, scale = head - (flow / (CREST_HEIGHT + head)) ** 2 / (2 * 9.80665), 0.25 * np.sqrt(6) / np.pi
    pf = gumbel_r.sf(14.5 - pool, 0.8 - np.euler_gamma * scale, scale).mean()
    assert pf / 3 < pf_of(out, limit_state="overtopping") < 3 * pf

    # In a small flood the index is lowest at the end of the chute, where the energy equation gives it.
    run = min(runs, key=lambda run: float(run["flood"]))
    fall = float(run["pool"]) + CREST_HEIGHT - 1
    pressure_head = float(run["flood"]) / 60 / np.sqrt(2 * 9.80665 * fall) * np.cos(np.arctan(1 / 0.7))
    index = ((101325 - 2339) / WEIGHT + pressure_head) / (fall - pressure_head)
    assert float(run["sigma"]) == pytest.approx(index, rel=0.2)
    assert rows_of(out / "maps/cavitation.csv")
    assert "Map: Cavitation anywhere" in (out / "report.html").read_text(encoding="utf-8")
