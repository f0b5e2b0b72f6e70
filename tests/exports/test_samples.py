"""Small files in the layouts of other programs, each written with the values that it must give."""

import io
import os
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
from support.export_layouts import LAYOUTS, table_of
from support.harvesting import harvest, text_file

from spillrisk.errors import InputError
from spillrisk.exports import DamagedExportError, files_behind, open_export, write_csv
from spillrisk.report.export_plot import plot_export
from spillrisk.tables import read_table
from spillrisk.tables.quantities import measurements

SAMPLES = Path(__file__).parent / "samples"
GAUGE = {"pressure": "gauge"}


@pytest.mark.parametrize(
    ("name", "reading", "expected"),
    [
        ("floor20.vtp", {"column": "pressure", "reduce": "min"}, -60000),
        ("line.vtp", {"column": "pressure", "at": [1, 0, 0]}, -2500),
        ("solid-cells.csv", {"column": "pressure", "reduce": "min"}, 110000),
        ("mon.csv", {"column": "pressure", "reduce": "last"}, -4700),
        ("fieldMinMax.dat", {"column": "min", "at": "p"}, -4000),
        ("fieldMinMax.dat", {"column": "max", "at": "U_y"}, 1),
        ("residuals.dat", {"column": "p_rgh", "reduce": "last"}, 0.001),
        ("starccm.csv", {"column": "toe Monitor: Minimum of Pressure (kPa)", "reduce": "mean"}, -30517.24),
        ("DesignPointLog.csv", {"column": "P2", "reduce": "min"}, -60000),
    ],
)
def test_a_sample_gives_its_value(name, reading, expected):
    assert harvest(SAMPLES / name, GAUGE, **reading).value == pytest.approx(expected)


def test_extremes_of_a_parallel_run_have_two_columns_of_processors(tmp_path):
    text = "# Time field min location(min) processor max location(max) processor\n"
    text += "1 U (0 -2 0) (0 0 0) 0 (9 1 0) (1 0 0) 1\n1 p -4000 (2 0 0) 3 9000 (3 0 0) 2\n"
    table = table_of(open_export(text_file(tmp_path, "fieldMinMax.dat", text)))
    assert (table["field"], table["min"]) == (["U_x", "U_y", "U_z", "p"], [0, -2, 0, -4000])
    assert (table["processor_1"], table["processor_2"]) == ([0, 0, 0, 3], [1, 1, 1, 2])


def test_a_vector_that_is_never_solved_has_one_mark_for_all_its_residuals(tmp_path):
    text = "# Residuals\n# Time Ux Uy Uz p_rgh k\n0 N/A N/A N/A\n0.1 N/A 0.5 0.25\n0.2 1 2 3 0.125 N/A\n"
    table = table_of(open_export(text_file(tmp_path, "residuals.dat", text)))
    assert (table["Time"], table["p_rgh"], table["Uz"][1], table["k"][0]) == (
        [0.1, 0.2],
        [0.5, 0.125],
        3,
        0.25,
    )
    with pytest.raises(DamagedExportError, match="line 6"):
        open_export(text_file(tmp_path, "residuals.dat", f"{text}0.3 1 2 3\n"))


@pytest.mark.parametrize(
    ("times", "expected", "codes"),
    [
        (["Physical Time Monitor: Physical Time Monitor (s)"], -25, set()),
        (["toe Monitor: Physical Time (s)", "heel Monitor: Physical Time (s)"], -25, set()),
        (["Simulation Time [s]"], -25, set()),
        (["Zeit [s]"], -30, {"time_not_recognised"}),
    ],
)
def test_a_monitors_time_weights_its_mean_or_is_asked_about(times, expected, codes, tmp_path):
    # By the trapezoid rule: (1 * -40 + 3 * -20) / 4.
    rows = [
        ",".join([time] * len(times)) + f",{value}\n" for time, value in (("0", -50), ("1", -30), ("4", -10))
    ]
    path = text_file(tmp_path, "m.csv", ",".join([*times, "toe Monitor: Pressure (Pa)\n"]) + "".join(rows))
    got = harvest(path, GAUGE, column="pressure", reduce="mean")
    assert (got.value, got.codes) == (pytest.approx(expected), codes)


@pytest.mark.parametrize("name", ["mixed.vtu", "two.vtu"])
def test_polyhedra_keep_their_own_values(name):
    assert table_of(open_export(SAMPLES / name)) == {
        "x": [0.5, 10.25],
        "y": [0.5, 0.25],
        "z": [0.5, 0.25],
        "p": [-50000, 7000],
    }


def test_workbench_columns_have_their_names_and_units_and_no_invalidated_rows():
    table = read_table(SAMPLES / "invalidated.csv")
    assert table.numbers("gate_opening", "m") == pytest.approx(np.arange(1.7, 2.31, 0.1))
    assert (
        table.numbers("floor_pressure").tolist()
        == table.numbers("P2", "kPa").tolist()
        == list(range(-51, -70, -3))
    )
    assert len(read_table(SAMPLES / "DesignPointLog.csv")) == 4


def test_workbench_rows_from_before_a_change_of_unit_are_converted(tmp_path):
    first, _, second = (SAMPLES / "DesignPointLog.csv").read_text("utf-8").rpartition("[mm]")
    path = text_file(tmp_path, "log.csv", f"{first}[m]{second.replace('1900', '1.9').replace('2000', '2')}")
    assert read_table(path).numbers("gate", "mm") == pytest.approx([1700, 1800, 1900, 2000])


@pytest.mark.parametrize(
    "head",
    [
        "# P1 - gate [mm],P2 - floor pressure [kPa]\nName,P1,P2\n",
        "Name,P1 - gate,P2 - floor pressure\nUnits,mm,kPa\n",
    ],
)
def test_other_workbench_headers_give_the_same_names_and_units(head, tmp_path):
    table = read_table(text_file(tmp_path, "points.csv", f"{head}DP 0,1700,-51\nDP 1,1800,-54\n"))
    assert table.numbers("floor_pressure", "Pa").tolist() == [-51000, -54000]
    assert table.numbers("P1", "m") == pytest.approx([1.7, 1.8])


def test_a_name_of_two_workbench_parameters_stands_for_neither(tmp_path):
    table = read_table(
        text_file(tmp_path, "points.csv", "# ,P1 - p [Pa],P2 - p [Pa]\nName,P1,P2\nDP 0,1,2\n")
    )
    assert (table.has("p"), table.numbers("P2").tolist()) == (False, [2])


def test_usgs_peaks_have_the_unit_that_the_file_states_and_are_of_one_gauge(tmp_path):
    text = "#  peak_va   The peak, in cfs\n" + (SAMPLES / "peaks.rdb").read_text()
    peaks = measurements(read_table(text_file(tmp_path, "peaks.rdb", text)), "peak_va", "m^3/s")
    assert peaks.max() == pytest.approx(1210 * 0.3048**3)
    with pytest.raises(InputError, match="several gauges"):
        measurements(
            read_table(text_file(tmp_path, "two.rdb", text.replace("00000001", "00000002", 3))), "peak_va"
        )


def test_usgs_codes_are_printed_as_they_are_written():
    write_csv(SAMPLES / "peaks.rdb", printed := io.StringIO())
    assert 'USGS,00000001,1993-04-11,,920,"2,5",15.33,' in printed.getvalue().splitlines()


def test_read_prints_utf8_in_an_ascii_locale(tmp_path):
    (tmp_path / "runs.csv").write_bytes(content := "run,دبی\n1,5\n2,6\n".encode())
    ascii_only = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [sys.executable, "-m", "spillrisk", "read", "runs.csv"]
    assert subprocess.run(command, cwd=tmp_path, env=ascii_only, capture_output=True).stdout == content


@pytest.mark.parametrize(("title", "end"), [("", "\n"), ("Peaks\n", "\t\n")])
def test_an_rdb_file_is_read_without_its_row_of_widths(title, end, tmp_path):
    text = title + (SAMPLES / "peaks.rdb").read_text().replace("\n", end)
    peaks = read_table(text_file(tmp_path, "peaks.rdb", text)).numbers("peak_va")
    assert (len(peaks), peaks.min(), peaks.max()) == (16, 280, 1210)


def test_a_cell_that_is_no_number_is_printed_as_text_with_a_warning(tmp_path):
    text, printed = "run,hours,depth\n1,4,0.11\n2,>24,0.13\n3,8,0.16\n", io.StringIO()
    (finding,) = write_csv(text_file(tmp_path, "runs.csv", text), printed)
    assert (printed.getvalue(), finding.code) == (text, "not_a_number")
    assert "line 3, column 'hours'" in finding.message


def test_multi_block_files_have_zones_and_collections_have_times(tmp_path):
    for name in ("floor20.vtp", "two.vtu"):
        shutil.copy(SAMPLES / name, tmp_path)
    blocks = '<DataSet name="internal" file="two.vtu"/>'
    blocks += '<Block name="boundary"><DataSet name="floor" file="floor20.vtp"/></Block>'
    text_file(
        tmp_path,
        "a.vtm",
        f'<VTKFile type="vtkMultiBlockDataSet"><vtkMultiBlockDataSet>{blocks}</vtkMultiBlockDataSet></VTKFile>',
    )
    steps = '<DataSet timestep="1" file="a.vtm"/><DataSet timestep="2.5" file="two.vtu"/>'
    series = text_file(
        tmp_path, "a.pvd", f'<VTKFile type="Collection"><Collection>{steps}</Collection></VTKFile>'
    )
    lowest = {
        zone: harvest(tmp_path / "a.vtm", GAUGE, column="pressure", zone=zone, reduce="min").value
        for zone in ("floor", "internal")
    }
    assert lowest == {"floor": -60000, "internal": -50000}
    assert table_of(open_export(series))["time"] == [1] * 7 + [2.5] * 2
    assert {file.name for file in files_behind(series)} >= {"a.pvd", "two.vtu", "floor20.vtp"}
    (tmp_path / "two.vtu").unlink()
    with pytest.raises(DamagedExportError, match=r"two\.vtu"):
        open_export(series)


def test_a_zone_is_also_a_name_in_a_table_or_the_name_of_a_file(tmp_path):
    table = text_file(tmp_path, "walls.csv", "name,zone,x,p\na,floor,1,5\nb,side,2,-7\nc,floor,3,2\n")
    assert harvest(table, column="p", zone="floor", reduce="min").value == 2
    with pytest.raises(InputError, match="Did you mean 'side'"):
        harvest(table, column="p", zone=["floor", "sides"], reduce="min")
    files = [text_file(tmp_path, f"{zone}.csv", f"x,p\n1,{p}\n") for zone, p in (("side", 3), ("floor", 4))]
    assert harvest(files, column="p", zone="floor").value == 4
    with pytest.raises(InputError, match="which zone"):
        harvest(files, column="p", zone="roof")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        (
            "a.cas",
            b'(0 "fluent19.2.0  build-id: 10236")\n(4 (60 0 0 1 2 4 4 4 8 8 4))\n',
            "legacy format.*cas.h5",
        ),
        ("a.cgns", b"\xc0\xa8\xa3\xa9ADF Database Version B02012>", "CGNS.*ParaView"),
        ("a.e", b"CDF\x02\x00\x00\x00\x01", "Exodus"),
        ("a.case", b"FORMAT\ntype: ensight gold\n", "EnSight"),
        ("flsgrf.chute", b"\x04\x00\x00\x00\x01\x00\x00\x00" * 9, "flsgrf.*listing"),
    ],
)
def test_a_format_that_is_not_read_is_named_with_the_way_to_export(name, content, message, tmp_path):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(DamagedExportError, match=message):
        open_export(tmp_path / name)


@pytest.mark.parametrize(
    ("entry", "kind"), [("CGNSLibraryVersion", "CGNS"), ("num_nodes", "Exodus"), ("VTKHDF", "VTKHDF")]
)
def test_so_is_one_that_is_stored_in_hdf5(entry, kind, tmp_path):
    with h5py.File(tmp_path / "result", "w") as file:
        file.create_group(entry)
    with pytest.raises(DamagedExportError, match=f"{kind}.*ParaView"):
        open_export(tmp_path / "result")


def test_a_plot_marks_the_lowest_value_of_a_wall_and_draws_a_history(tmp_path):
    import matplotlib

    with matplotlib.rc_context({"svg.fonttype": "none"}):
        plot_export(SAMPLES / "floor20.vtp", [], tmp_path / "wall.svg")
        plot_export(LAYOUTS["openfoam_probes"].write(tmp_path), [], tmp_path / "probes.svg")
    assert "the lowest value, -60000, at (2.5, 0.5, 0)" in (tmp_path / "wall.svg").read_text()
    assert ">time<" in (tmp_path / "probes.svg").read_text()
    with pytest.raises(InputError, match=r"\.png"):
        plot_export(SAMPLES / "floor20.vtp", [], tmp_path / "wall.csv")
