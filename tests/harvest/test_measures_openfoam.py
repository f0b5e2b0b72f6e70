"""Level, discharge, force and the stream's speed of a real interFoam run, against calculations of their own."""

import re
import shutil

import numpy as np
import pytest
from support.export_layouts import table_of
from support.foam_weir import foam, write_foam_file, write_weir
from support.harvesting import harvest
from support.in_process import answers_of
from support.studies import rows_of, write_study

from spillrisk.exports import files_behind, is_transient, open_export, water_volume
from spillrisk.harvest.measures import stored_water, through_flow
from spillrisk.harvest.spec import Fields, Reading
from spillrisk.harvest.stream import with_stream

GAUGE = {"pressure": "gauge"}
MONITORS = """functions {
    force {type forces; libs ("libforces.so"); patches (ramp); rho rho; CofR (0 0 0);}
    flow {type surfaceFieldValue; libs ("libfieldFunctionObjects.so"); writeControl writeTime; writeFields false;
        regionType patch; name exit; operation weightedSum; weightField alpha.water; fields (phi);}
    shear {type wallShearStress; libs ("libfieldFunctionObjects.so"); writeControl writeTime;}}"""


@pytest.fixture(scope="module", params=[1, 3], ids=["2D", "3D"])
def solved(request, tmp_path_factory):
    """The case in ASCII, and a copy that is decomposed and binary."""
    if not shutil.which("interFoam"):
        pytest.skip("OpenFOAM is not installed")
    folder = tmp_path_factory.mktemp("weir")
    case = write_weir(folder / "serial", across=request.param, control=MONITORS)
    for command in (["blockMesh"], ["interFoam"], ["foamToVTK"]):
        foam(case, *command)
    split = shutil.copytree(case, folder / "decomposed")
    with (split / "system/controlDict").open("a") as control:
        control.write("writeFormat binary;\n")
    method = "numberOfSubdomains 4; method simple; simpleCoeffs {n (2 1 2); delta 0.001;}"
    write_foam_file(split, "system/decomposeParDict", method)
    foam(split, "decomposePar", "-time", "1:")
    for time in "1234":
        shutil.rmtree(split / time)
    return {"serial": case, "decomposed": split, "across": request.param}


@pytest.fixture(params=["serial", "decomposed"])
def case(request, solved):
    return solved[request.param]


def cells_of(solved, name, time=4):
    """A field by (layer, across, along, component), read without spillrisk."""
    text = (solved["serial"] / str(time) / name).read_text()
    listed = re.search(r"internalField[^(]*\((.*?)\n\)", text, re.DOTALL)[1]
    return np.array(re.sub("[()]", " ", listed).split(), float).reshape(9, solved["across"], 12, -1)


def layer_bounds(x):
    """As blockMesh spaces them: four layers that grow by 2 in all, and five equal ones."""
    bed, middle = 0.4 * x / 6, 0.6 + 0.3 * x / 6
    shares = np.cumsum([0, *2 ** (np.arange(4) / 3)])
    return np.append(bed + (middle - bed) * shares / shares[-1], np.linspace(middle, 2, 6)[1:])


def level_at(solved, x, time=4):
    water = cells_of(solved, "alpha.water", time)[:, solved["across"] // 2, int(x / 0.5), 0]
    return layer_bounds(x)[0] + water @ np.diff(layer_bounds(x))


def monitor(solved, name):
    (path,) = (solved["serial"] / "postProcessing").glob(name)
    rows = [re.sub("[()]", " ", line).split() for line in path.read_text().splitlines() if line[0] != "#"]
    return np.array(rows, float)


@pytest.mark.parametrize("x", [0.0, 1.1, 4.9])
def test_the_level_is_the_bed_plus_the_water_on_the_vertical(solved, case, x):
    level = harvest(case, quantity="water_level", at=(x, 0.25, 0))
    assert level.value == pytest.approx(level_at(solved, x), abs=1e-6)
    assert 0.5 < level.value < 1.9


def test_every_saved_time_gives_a_level(solved, case):
    levels = [level_at(solved, 1.1, time) for time in (2, 3, 4)]
    mean = harvest(case, quantity="water_level", at=(1.1, 0.25, 0), reduce="mean", window=(2, None))
    assert mean.value == pytest.approx(np.trapezoid(levels) / 2, abs=1e-6)
    assert list(open_export(case).saves()) == [1, 2, 3, 4]
    assert {"1", "4"} <= {file.parent.name for file in files_behind(case, every_save=True)}


def test_the_discharge_equals_the_solvers_monitor_and_the_inflow(solved, case):
    leaving = monitor(solved, "flow/0/*.dat")[-1, 1]
    assert leaving > 0.1
    assert harvest(case, quantity="discharge", zone="exit").value == pytest.approx(leaving, rel=1e-9)
    feed = harvest(case, quantity="discharge", zone="feed", unit="l/s")
    assert feed.value == pytest.approx(-2 * 0.6 * 0.5 * 1000)
    assert ("strip_width" in feed.codes) == (solved["across"] == 1)
    assert through_flow(open_export(case), Fields()) == pytest.approx((0.6, leaving), rel=1e-3)


@pytest.mark.parametrize("direction", [(1, 0, 0), (3, 0, -4)])
def test_the_force_equals_the_solvers_monitor(solved, case, tmp_path, direction):
    unit = np.array(direction) / np.linalg.norm(direction)
    _, of_pressure, of_shear = monitor(solved, "force/0/force.dat")[-1, 1:].reshape(3, 3) @ unit
    reading = {"quantity": "force", "zone": "ramp", "direction": direction}
    assert harvest(case, GAUGE, **reading).value - of_pressure == pytest.approx(of_shear, rel=0.01)
    bare = shutil.copytree(
        case, tmp_path / "case", symlinks=True, ignore=shutil.ignore_patterns("wallShearStress", "VTK")
    )
    force = harvest(bare, GAUGE, **reading)
    assert force.value == pytest.approx(of_pressure, rel=1e-9)
    assert "pressure_force_only" in force.codes


def arrays_of(export):
    return {name: np.array(values) for name, values in table_of(export).items()}


def stream_over_the_ramp(solved, x):
    """From many points on the ramp's normal."""
    way = np.linspace(0, 2, 4001)[1:] - 0.00025
    along, up = np.array([[x], [0.4 * x / 6]]) + np.outer([-0.4, 6], way) / np.hypot(0.4, 6)
    layers = np.array([np.searchsorted(layer_bounds(a), b) - 1 for a, b in zip(along, up, strict=True)])
    cells = layers[layers < 9], solved["across"] // 2, (along[layers < 9] / 0.5).astype(int)
    water = cells_of(solved, "alpha.water")[cells][:, 0]
    water *= np.cumprod(water >= 0.05)
    return water @ np.linalg.norm(cells_of(solved, "U")[cells], axis=1) / water.sum()


def test_the_stream_is_the_waters_mean_speed_along_the_normal(solved, case):
    wall = arrays_of(with_stream(open_export(case).in_zones(["ramp"]), None, Fields()))
    middle = np.flatnonzero((abs(wall["y"] - 0.25) < 0.01) & (wall["x"] > 0.1))
    speeds = np.array([stream_over_the_ramp(solved, x) for x in wall["x"][middle]])
    assert len(speeds) == 12
    np.testing.assert_allclose(wall["mean_speed"][middle], speeds, rtol=2e-3)
    region = {"x": (0.1, None), "y": (0.24, 0.26)}
    index = harvest(
        case, GAUGE, quantity="cavitation_index", zone="ramp", speed_at="stream", reduce="min", region=region
    )
    assert index.value == pytest.approx(min((wall["p"][middle] + 88000) / 500 / speeds**2), rel=4e-3)


def test_vtk_files_of_the_run_give_the_same(solved):
    (series,) = (solved["serial"] / "VTK").glob("*.series")
    level = harvest(series, quantity="water_level", at=(1.1, 0.25, 0), reduce="max", window=(3, 3))
    assert level.value == pytest.approx(level_at(solved, 1.1, 3), abs=1e-5)
    assert harvest(series, quantity="discharge", zone="feed").value == pytest.approx(-0.6)
    force = harvest(series, GAUGE, quantity="force", zone="ramp", direction=(1, 0, 0), window="last")
    assert force.value == pytest.approx(monitor(solved, "force/0/force.dat")[-1, 4], rel=1e-5)
    (last,) = (solved["serial"] / "VTK").glob("*_200.vtm")
    whole = open_export(last)
    wall = arrays_of(
        with_stream(whole.in_zones(["ramp"]), Reading(column="p", zone="ramp"), Fields(), [whole])
    )
    middle = np.flatnonzero((abs(wall["y"] - 0.25) < 0.01) & (wall["x"] > 0.1))
    speeds = [stream_over_the_ramp(solved, x) for x in wall["x"][middle]]
    np.testing.assert_allclose(wall["mean_speed"][middle], speeds, rtol=0.05)


def test_the_log_and_the_saves_give_the_volume_that_has_entered(case):
    times, volumes = water_volume(case)
    early = times <= 1
    np.testing.assert_allclose(volumes[early], 0.6 * times[early], rtol=1e-4)
    saved = stored_water(open_export(case).saves(), Fields())
    np.testing.assert_allclose(saved, [[1, 2, 3, 4], np.interp([1, 2, 3, 4], times, volumes)], rtol=1e-6)
    assert is_transient(case) and is_transient(case / "postProcessing/force/0/force.dat")


def test_a_save_that_is_not_whole_is_left_out(solved, tmp_path):
    case = shutil.copytree(
        solved["decomposed"], tmp_path / "case", symlinks=True, ignore=shutil.ignore_patterns("VTK")
    )
    (case / "processor3/4/phi").unlink()
    assert list(open_export(case).saves()) == [1, 2, 3]


def test_one_more_quantity_repeats_no_run(tmp_path):
    if not shutil.which("interFoam"):
        pytest.skip("OpenFOAM is not installed")
    write_weir(tmp_path / "case", speed="{{ v }}", control="endTime 1;")
    study = {
        "variables": {"v": {"distribution": "uniform", "lower": 1, "upper": 2}},
        "design": {"method": "lhs", "runs": 4},
        "surrogate": {"method": "linear"},
        "model": {"kind": "openfoam", "template": "case"},
        "responses": {"level": {"quantity": "water_level", "at": [0.2, 0, 0]}},
        "limit_states": {"high": {"fails_when": "level >= 0.55"}},
    }
    answers_of(write_study(tmp_path, study), tmp_path / "out")
    saved = {path: path.stat().st_mtime_ns for path in tmp_path.rglob("1/phi")}
    study["responses"]["flow"] = {"quantity": "discharge", "zone": "feed"}
    answers_of(write_study(tmp_path, study), tmp_path / "out")
    assert len(saved) == 4 and saved == {path: path.stat().st_mtime_ns for path in tmp_path.rglob("1/phi")}
    for row in rows_of(tmp_path / "out/responses.csv"):
        assert float(row["flow"]) == pytest.approx(-0.3 * float(row["v"]), rel=1e-5)
