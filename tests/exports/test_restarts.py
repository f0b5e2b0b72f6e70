"""An OpenFOAM history that lies in several files, because the solver was started more than once."""

import os

import pytest
from support.export_layouts import table_of
from support.harvesting import harvest

from spillrisk.exports import DamagedExportError, files_behind, open_export

PROBE = "# Probe 0 (4 0 1)\n# Time 0\n"
TABLE = "# Region type : patch floor\n# Time\tmin(p)\n"


def write(folder, files):
    """In the order of their dates."""
    for age, (name, text) in enumerate(files.items()):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
        os.utime(folder / name, (1e9 + 60 * age,) * 2)
    return [folder / name for name in files]


def history(path):
    times, values = list(table_of(open_export(path)).values())
    return dict(zip(times, values, strict=True)), len(times)


@pytest.mark.parametrize("header", [PROBE, TABLE])
def test_any_part_gives_the_whole_history_without_the_abandoned_rows(header, tmp_path):
    paths = write(
        tmp_path,
        {
            "f/0/p": header + "1 900\n2 800\n3 -99999\n4 -9",
            "f/2/p": header + "3 700\n10 -54000\n",
            "f/10/p": header + "11 500\n",
            "f/11/p": "",
        },
    )
    for path in paths:
        assert history(path) == ({1: 900, 2: 800, 3: 700, 10: -54000, 11: 500}, 5)
        assert set(files_behind(path)) == set(paths)
    got = harvest(paths[0], {"pressure": "gauge"}, column="pressure", reduce="min")
    assert (got.value, "history_joined" in got.codes) == (-54000, True)


def test_a_second_start_from_the_same_time_replaces_the_first(tmp_path):
    files = {"f/0/low_0.dat": TABLE + "1 9\n2 -54000\n", "f/0/low.dat": TABLE + "1 -99999\n"}
    for path in write(tmp_path, files):
        assert history(path) == ({1: 9, 2: -54000}, 2)


def test_a_folder_left_by_an_abandoned_attempt_is_not_used_and_is_named(tmp_path):
    files = {
        "f/0/a.dat": TABLE + "1 1\n",
        "f/1/a.dat": TABLE + "2 2\n",
        "f/0/a_0.dat": TABLE + "1 5\n2 6\n3 7\n",
    }
    path = write(tmp_path, files)[0]
    assert history(path) == ({1: 5, 2: 6, 3: 7}, 3)
    assert "history_overlaps" in harvest(path, {"pressure": "gauge"}, column="pressure", reduce="min").codes


@pytest.mark.parametrize("rows", [("1 5\n2 6\n", "1 7\n2 8\n"), ("500 6\n", "620 8\n")])
def test_runs_in_numbered_folders_are_not_joined(rows, tmp_path):
    first, second = write(tmp_path, {"1/p": PROBE + rows[0], "2/p": PROBE + rows[1]})
    assert (max(history(first)[0].values()), min(history(second)[0].values()) > 6) == (6, True)


def test_a_part_with_other_probes_is_left_out_with_a_warning(tmp_path):
    files = {"f/0/p": PROBE + "1 5\n", "f/1/p": PROBE.replace("4", "7") + "2 6\n"}
    got = harvest(write(tmp_path, files)[0], {"pressure": "gauge"}, column="pressure", reduce="max")
    assert (got.value, "history_differs" in got.codes) == (5, True)


def test_the_last_part_must_still_be_whole(tmp_path):
    path = write(tmp_path, {"f/0/p": PROBE + "1 5\n", "f/1/p": PROBE + "2 6\n3 -5"})[0]
    with pytest.raises(DamagedExportError, match="cut off"):
        history(path)
