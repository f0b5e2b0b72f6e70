import csv
import io
import re

import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist
from support.counting import CountingStudy
from support.studies import write_study

from spillrisk.cli import main

NORMAL = {"distribution": "normal", "mean": 10, "std": 1}
RUNS = np.random.default_rng(1).normal(10, 1, (14, 2))


def load(x):
    return x[:, 0] + 0.5 * np.sin(x[:, 1]) + 0.3 * x[:, 1]


def table_study(folder, x=RUNS, values=None, **changes):
    cells = [repr(float(value)) for value in load(x)] if values is None else values
    lines = [f"{a!r},{b!r},{cell}\n" for (a, b), cell in zip(x.tolist(), cells, strict=True)]
    (folder / "runs.csv").write_text("".join(["a,b,load\n", *lines]))
    study = {
        "variables": {"a": NORMAL, "b": NORMAL},
        "constants": {"limit": 15},
        "model": {"kind": "table", "file": "runs.csv"},
        "responses": {"load": {"column": "load"}},
        "limit_states": {"burst": {"fails_when": "load > limit"}},
    }
    return write_study(folder, study | changes)


def test_it_gives_five_runs_unless_told_otherwise_and_says_when_they_need_another_method(capsys, tmp_path):
    assert main(["suggest", "column-separation", "--out", str(tmp_path)]) == 0
    printed = capsys.readouterr()
    assert len(list(csv.DictReader(io.StringIO(printed.out)))) == 5
    assert "change the surrogate's method to auto" in printed.err


@pytest.fixture
def suggest(capsys, tmp_path):
    def call(path, count, status=0):
        assert main(["suggest", str(path), "--runs", str(count), "--out", str(tmp_path / "out")]) == status
        printed = capsys.readouterr()
        return list(csv.DictReader(io.StringIO(printed.out))), printed.err

    return call


def points(rows):
    return np.array([[float(row["a"]), float(row["b"])] for row in rows])


def test_a_table_gets_new_runs_near_the_limit_state_and_nothing_is_written(suggest, tmp_path):
    rows, _ = suggest(table_study(tmp_path), 4)
    assert [list(row) for row in rows] == [["a", "b"]] * 4
    new = points(rows)
    assert np.sum(np.abs(load(new) - 15) < 1) >= 3
    assert min(pdist(new).min(), cdist(new, RUNS).min()) > 0.2
    assert suggest(tmp_path / "study.yaml", 4)[0] == rows
    assert not (tmp_path / "out").exists()


def test_following_the_advice_ends_with_the_word_to_stop(suggest, tmp_path):
    x = RUNS
    for _ in range(8):
        rows, said = suggest(table_study(tmp_path, x), 5)
        if "would stop here" in said:
            break
        x = np.vstack([x, points(rows)])
    assert len(RUNS) < len(x) < 50


def test_rows_without_a_result_are_kept_away_from(suggest, tmp_path):
    x = np.vstack([RUNS, [[11.5, 12], [12, 12.5], [11, 13], [12.5, 11.8]]])
    cells = ["" if b > 11.5 else repr(value) for b, value in zip(x[:, 1], load(x).tolist(), strict=True)]
    assert points(suggest(table_study(tmp_path, x, cells), 4)[0])[:, 1].max() < 11.8


@pytest.mark.parametrize(
    ("changes", "reason"), [({"x": RUNS[:2]}, "Too few runs"), ({"limit_states": {}}, "No limit state")]
)
def test_with_nothing_to_aim_at_it_fills_the_gaps(suggest, tmp_path, changes, reason):
    rows, said = suggest(table_study(tmp_path, **changes), 6)
    assert len(np.unique(points(rows), axis=0)) == 6
    assert reason in said


def test_each_scenario_gets_its_own_runs(suggest, tmp_path):
    scenarios = {"low": {"constants": {"limit": 14}}, "high": {"constants": {"limit": 16}}}
    rows, _ = suggest(table_study(tmp_path, scenarios=scenarios), 2)
    assert [row["scenario"] for row in rows] == ["low", "low", "high", "high"]
    assert np.abs(load(points(rows)) - [14, 14, 16, 16]).reshape(2, 2).min(axis=1).max() < 0.5


def test_a_store_is_advised_before_and_after_its_runs_and_takes_the_result(suggest, tmp_path):
    study = CountingStudy(tmp_path, runs=8)
    assert "8 planned runs" in suggest(study.path, 3)[1]
    study.advance()
    new = points(suggest(study.path, 3)[0])
    assert ((new > 0) & (new < 1)).all()
    assert len(study.calls()) == len(study.stored()) == 8
    table = study.write("made.csv", "a,b,p\n" + "".join(f"{a!r},{b!r},{a + b!r}\n" for a, b in new.tolist()))
    assert "Took in 3 runs" in study.command("add", table)


def test_bad_requests_get_one_message(suggest, tmp_path):
    assert "1,000 at most" in suggest(table_study(tmp_path), 5000, status=2)[1]
    direct = {"variables": {"a": NORMAL}, "limit_states": {"burst": {"fails_when": "a > 13"}}}
    assert "makes no runs" in suggest(write_study(tmp_path, direct), 2, status=2)[1]


def test_suggestions_have_few_digits_their_units_and_a_forecast(suggest, tmp_path):
    rows, said = suggest(table_study(tmp_path, variables={"a": NORMAL | {"unit": "m"}, "b": NORMAL}), 6)
    assert all(len(cell.partition(".")[2]) <= 3 for row in rows for cell in row.values())
    assert "Units: a in m." in said and "would stop after" in said
    low, high, later_low, later_high = map(
        float, re.search(r"from (\S+) to (\S+) now, and about (\S+) to (\S+)", said).groups()
    )
    assert later_high / later_low < high / low
