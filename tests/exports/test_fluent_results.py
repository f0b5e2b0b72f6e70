"""Fluent's own result files: real ones, and a box whose values are known in closed form."""

import csv
import io

import h5py
import numpy as np
import pytest
from support.export_layouts import table_of
from support.fluent_files import write_result
from support.harvesting import harvest, text_file

from spillrisk.errors import InputError
from spillrisk.exports import DamagedExportError, files_behind, open_export, write_csv


def printed(path, *zones):
    stream = io.StringIO()
    write_csv(path, stream, zones)
    return list(csv.DictReader(stream.getvalue().splitlines()))


def test_real_results_give_their_expected_walls(corpus):
    folder = corpus / "fluent-results"
    expected = list(csv.DictReader((folder / "expected.csv").read_text().splitlines()))
    assert expected
    for wall in expected:
        rows = printed(folder / wall["file"], wall["zone"])
        rows.sort(key=lambda row: float(row["pressure"]))
        assert (len(rows), {row["zone"] for row in rows}) == (int(wall["faces"]), {wall["zone"]})
        ends = [float(rows[end]["pressure"]) for end in (0, -1)]
        assert ends == [float(wall["pressure_min"]), float(wall["pressure_max"])]
        near = [float(x) for x in wall["min_near"].split()]
        assert [float(rows[0][axis]) for axis in "xyz"[: len(near)]] == pytest.approx(
            near, rel=1e-4, abs=1e-9
        )


def test_a_real_result_with_two_phases_has_its_water_at_the_bottom(corpus):
    path = corpus / "fluent-results" / "2d-separator.dat.h5"
    conditions = open_export(path).conditions
    assert (conditions.gravity, conditions.density) == ((0, -9.81, 0), pytest.approx(1.225))
    wall = table_of(open_export(path))
    wet, heights = np.array(wall["water_fraction"]) > 0.5, np.array(wall["y"])
    assert wet[heights < 1].all() and not wet[heights > 8].all()
    # Still water: the pressure grows by the water's weight between two points, given by two coordinates.
    upper, lower = (harvest(path, column="pressure", at=[1.0, y]).value for y in (3.0, 2.0))
    assert lower - upper == pytest.approx(998.2 * 9.81, rel=0.1)


def test_a_zone_has_its_faces_with_area_pressure_and_water(tmp_path):
    path = write_result(tmp_path)
    assert {row["zone"] for row in printed(path)} == {"left", "right", "floor", "roof"}
    rows = printed(path, "left")
    assert sum(float(row["area"]) for row in rows) == pytest.approx(40 * 4)
    for row in rows:
        x, y, z, pressure, water = (float(row[key]) for key in ("x", "y", "z", "pressure", "water_fraction"))
        assert (y, pressure, water) == (0, pytest.approx(9810 * (4 - z) - 400 * x), z < 3)


def test_the_cavitation_index_takes_the_wall_the_cells_and_the_operating_pressure(tmp_path):
    path, inputs = write_result(tmp_path, operating=90000), {"density": 1000.0, "p_vapour": 2000.0}
    got = harvest(
        path,
        inputs=inputs,
        quantity="cavitation_index",
        zone=["left", "fl*"],
        reduce="min",
        speed_at=[20, 4, 2],
    )
    # The last wet face of the side wall is at x = 38 and z = 2.5.
    assert got.value == pytest.approx((90000 + 9810 * 1.5 - 400 * 38 - 2000) / (500 * 32**2))
    assert got.codes == set()


@pytest.mark.parametrize("point", [[11, 3.5, 0], [11, 3.5, 1.2], [11, 0, 1.2]])
def test_a_point_is_read_from_the_wall_or_from_the_cells(point, tmp_path):
    got = harvest(write_result(tmp_path, (20, 8, 8)), column="pressure", at=point)
    assert (got.value, got.codes) == (pytest.approx(9810 * (4 - point[2]) - 4400), set())


def test_a_zone_is_read_from_the_result_and_not_from_a_table_of_its_name(tmp_path):
    paths = [text_file(tmp_path, "floor.csv", "x,pressure\n1,5\n"), write_result(tmp_path)]
    assert harvest(paths, column="pressure", zone="floor", reduce="min").value == pytest.approx(24040)


@pytest.mark.parametrize(
    "phases",
    [("air", "water-liquid", "water-vapor"), ("air", "liquid", "vapor"), ("wasser", "air"), ("h2o", "air")],
)
def test_the_liquid_is_found_by_name_and_its_vapour_does_not_count_as_air(phases, tmp_path):
    rows = printed(write_result(tmp_path, phases=phases), "left")
    assert all(float(row["water_fraction"]) == (float(row["z"]) < 3) for row in rows)


def test_phases_whose_names_tell_nothing_are_asked_about(tmp_path):
    path = write_result(tmp_path, phases=("air", "oil", "brine"))
    with pytest.raises(InputError, match=r"fields\.columns\.water_fraction"):
        harvest(path, column="pressure", zone="floor", reduce="min")


def test_the_operating_density_that_fluent_chose_shows_in_the_body_force(tmp_path):
    path = write_result(tmp_path)
    densities = np.where(np.arange(160) % 4 < 3, 998.0, 1.2)
    with h5py.File(path, "a") as data:
        for field, values in (("DENSITY", densities), ("BF_V", np.outer(densities - 998, [0, 0, -9.81]))):
            data[f"results/1/phase-1/cells/SV_{field}/1"] = values
            data[f"results/1/phase-1/cells/SV_{field}/1"].attrs.update(minId=[1], maxId=[160])
    assert open_export(path).conditions.density == pytest.approx(998)
    assert harvest(path, column="pressure", zone="floor", reduce="min").codes == {"hydrostatic_missing"}


def test_a_solid_zone_without_values_does_not_make_the_case_a_wrong_one(tmp_path):
    path = write_result(tmp_path)
    with h5py.File(tmp_path / "result.cas.h5", "a") as case:
        case["meshes/1"].attrs["cellCount"] = [200]
        zones = {"name": [b"fluid;concrete"], "minId": [1, 161], "maxId": [160, 200], "zoneType": [1, 17]}
        for key, values in zones.items():
            del case[f"meshes/1/cells/zoneTopology/{key}"]
            case[f"meshes/1/cells/zoneTopology/{key}"] = np.array(values)
    assert harvest(path, column="pressure", zone="floor", reduce="min").value == pytest.approx(24040)


@pytest.mark.parametrize(
    ("case", "fields", "inputs", "added", "codes"),
    [
        ({"operating": 0}, {}, {}, 0, set()),
        ({}, {}, {"p_atm": 101325.0}, 101325, set()),
        ({}, {}, {"p_atm": 90000.0}, 90000, {"operating_pressure_differs"}),
        ({}, {"pressure": "absolute"}, {}, 0, {"operating_pressure_differs"}),
        ({"density": 998}, {}, {}, 101325, {"hydrostatic_missing"}),
        ({"density": 998}, {"hydrostatic": {"datum": 1, "vertical": "z"}}, {"density": 1e3}, 111135, set()),
        ({}, {"hydrostatic": {"datum": 0, "vertical": "z"}}, {"density": 1e3}, 101325, {"gravity_differs"}),
    ],
)
def test_the_case_fills_in_what_the_study_leaves_out_and_a_contradiction_is_named(
    case, fields, inputs, added, codes, tmp_path
):
    got = harvest(
        write_result(tmp_path, **case),
        fields,
        inputs,
        quantity="absolute_pressure",
        zone="floor",
        reduce="min",
    )
    assert (got.value, got.codes) == (pytest.approx(9810 * 4 - 400 * 38 + added), codes)


def test_the_case_is_found_under_another_name_and_must_fit(tmp_path):
    data = write_result(tmp_path)
    case = (tmp_path / "result.cas.h5").rename(tmp_path / "base.cas.h5")
    assert (files_behind(data), len(printed(data, "floor"))) == ([data, case], 40)
    write_result(tmp_path, (3, 3, 3), "base")
    with pytest.raises(DamagedExportError, match=r"160 cells.*has 27"):
        open_export(data)
    case.unlink()
    with pytest.raises(DamagedExportError, match=r"result\.cas\.h5"):
        open_export(data)


def test_a_cut_off_result_and_a_misspelt_zone_are_refused(tmp_path):
    data = write_result(tmp_path)
    with pytest.raises(InputError, match="Did you mean 'floor'") as refusal:
        harvest(data, column="pressure", zone="flor", reduce="min")
    assert not isinstance(refusal.value, DamagedExportError)
    data.write_bytes(data.read_bytes()[:-300])
    with pytest.raises(DamagedExportError, match="copied whole"):
        printed(data)
