"""The shipped study against a textbook cavity model in plain loops, and its pf against a separate sampler."""

import itertools
import json
import shutil

import numpy as np
import pytest
from scipy.interpolate import make_interp_spline
from support.findings import few_warnings
from support.in_process import answers_of
from support.sizes import size
from support.studies import pf_of, rows_of, write_study

from spillrisk.bundled import shipped_studies
from spillrisk.study.file.document import read_document

GRAVITY, METRES_A_BAR = 9.80665, 1e5 / 998.2 / 9.80665
MEANS = {"velocity": 1.15, "closure_time": 0.0145, "inlet_pressure": 3.022, "distance": 9.5}
STDS = (0.4035, 0.00015, 0.791, 1)


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("loop")
    study = read_document(shipped_studies()["column-separation-model"]).data
    shutil.copytree(shipped_studies()["column-separation-model"].parent, folder, dirs_exist_ok=True)
    study["model"]["reaches"] = size(24, study["model"]["reaches"])
    answers_of(write_study(folder, json.dumps(study)), folder / "out")
    return folder / "out"


@pytest.fixture(scope="module")
def runs(out):
    rows = rows_of(out / "responses.csv", state="done")
    return {
        name: np.array([float(row[name]) for row in rows])
        for name in [*MEANS, "max_pressure", "cavity_duration"]
    }


def textbook(velocity, inlet_pressure, distance, step=2.5e-4):
    """The peak in bar and the first cavity's life, with the valve shut at once. Flows are speeds."""
    impedance, drag, vapour = (
        1000 / GRAVITY,
        0.02 * 1000 * step / (2 * GRAVITY * 0.1),
        -0.98986 * METRES_A_BAR,
    )
    share = 1 / (1 + (10 / 9.63) ** 0.5)
    heads, reaches = {"valve": inlet_pressure * METRES_A_BAR - velocity**2 / (2 * GRAVITY)}, []
    layout = [("valve", "fork", distance, 1), ("fork", "join", 10, share), ("fork", "join", 9.63, 1 - share)]
    for pipe, (start, end, length, part) in enumerate([*layout, ("join", "outlet", 10, 1)]):
        places = [start, *((pipe, index) for index in range(1, round(length / 1000 / step))), end]
        for left, right in itertools.pairwise(places):
            heads.setdefault(right, heads[left] - drag * (part * velocity) ** 2)
            reaches.append([left, right, part * velocity, part * velocity])
    cavities, highest, life, closed = dict.fromkeys(heads, 0.0), 0.0, 0.0, False
    for _ in range(round(0.35 / step)):
        arriving = {place: [] for place in heads}
        waves = [
            (heads[left] + (impedance - drag * abs(q)) * q, heads[right] - (impedance - drag * abs(p)) * p)
            for left, right, q, p in reaches
        ]
        for (left, right, *_), (forward, backward) in zip(reaches, waves, strict=True):
            arriving[right].append(forward)
            arriving[left].append(backward)
        del arriving["outlet"]
        for place, met in arriving.items():
            cavities[place] = max(cavities[place] + (vapour * len(met) - sum(met)), 0)
            heads[place] = vapour if cavities[place] else max(sum(met) / len(met), vapour)
        for reach, (forward, backward) in zip(reaches, waves, strict=True):
            reach[2:] = (heads[reach[0]] - backward) / impedance, (forward - heads[reach[1]]) / impedance
        closed |= heads["valve"] > 0
        highest, life = max(highest, *heads.values()), life + step * (not closed)
    return highest / METRES_A_BAR, life


def test_the_runs_agree_with_a_textbook_model(runs):
    assert len(runs["velocity"]) == 17
    for name, pick in [("velocity", np.argmax), ("inlet_pressure", np.argmax), ("closure_time", np.argmin)]:
        row = pick(runs[name])
        peak, life = textbook(*(runs[key][row] for key in ("velocity", "inlet_pressure", "distance")))
        assert runs["max_pressure"][row] == pytest.approx(peak, rel=0.2)
        assert runs["cavity_duration"][row] == pytest.approx(life, rel=0.05)


def test_no_run_comes_near_the_published_218_bar(runs):
    rises = (runs["max_pressure"] - runs["inlet_pressure"]) / (998.2 * 1000 * runs["velocity"] / 1e5)
    assert rises.min() > 1
    assert rises.max() < 3
    assert runs["max_pressure"].max() < 218 / 6


def test_pf_is_that_of_the_sum_of_the_four_axes(out, runs):
    random, offsets = np.random.default_rng(5), np.array([runs[name] - mean for name, mean in MEANS.items()])
    total = -3 * runs["max_pressure"][np.isclose(offsets, 0, atol=1e-9).all(axis=0)]
    for axis, std in enumerate(STDS):
        rows = np.flatnonzero(np.isclose(np.delete(offsets, axis, 0), 0, atol=1e-9).all(axis=0))
        rows = rows[np.argsort(offsets[axis, rows])]
        np.testing.assert_allclose(offsets[axis, rows] / std, [-2, -1, 0, 1, 2], atol=1e-6)
        line = make_interp_spline([-2, -1, 0, 1, 2], runs["max_pressure"][rows], k=1)
        total = total + line(random.standard_normal(500_000))
    assert pf_of(out, "mcs") == pytest.approx((total > 16).mean(), abs=0.003)


def test_it_has_few_warnings(out):
    few_warnings(out)
