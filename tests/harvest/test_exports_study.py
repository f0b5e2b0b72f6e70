"""From a folder of Fluent exports of a known field to the failure probability that it implies."""

import math
from statistics import NormalDist

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad
from support.harvesting import fluent_file
from support.in_process import answers_of
from support.studies import pf_of, rows_of, write_study

STUDY = """
name: chute
variables:
  speed: {distribution: normal, mean: 28, std: 2, unit: m/s}
  head: {distribution: normal, mean: 3, std: 0.5, unit: m}
constants: {sigma_cr: 0.12, density: 1000, p_vapour: 2000, p_atm: 90000}
model: {kind: exports, file: runs.csv, fields: {pressure: gauge}}
responses:
  p_toe: {column: pressure, at: [6.2, 0.0]}
  p_low: {column: pressure, reduce: min}
  sigma: {quantity: cavitation_index, at: [6.2, 0.0], speed_at: [6.2, 0.7]}
limit_states:
  toe: {fails_when: sigma <= sigma_cr}
  suction: {fails_when: p_low <= -90000}
reliability: {methods: [mcs], samples: 200000}
"""


def pressure(x, y, speed, head):
    """Hydrostatic, less a suction that grows along the floor."""
    return 9810 * (head - y) - 0.025 * x * 500 * speed**2


def exact_pf(highest_failing_head):
    speeds, heads = NormalDist(28, 2), NormalDist(3, 0.5)
    return quad(lambda speed: speeds.pdf(speed) * heads.cdf(highest_failing_head(speed)), 16, 40)[0]


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("exports study")
    x, y = np.meshgrid(np.linspace(0, 10, 11), np.linspace(0, 2, 9))
    rows = ["speed,head,export"]
    for run, (speed, head) in enumerate((s, h) for s in range(20, 37, 2) for h in (1, 2.5, 3.5, 5)):
        wet = y <= 1
        path = fluent_file(
            folder,
            f"run {run}.csv",
            x=x,
            y=y,
            water_vof=1.0 * wet,
            velocity_magnitude=np.where(y > 0, speed, 0),
            pressure=np.where(wet, pressure(x, y, speed, head), -5e5),
        )
        rows.append(f"{speed},{head},{path.name}")
    (folder / "cut.csv").write_bytes(path.read_bytes()[:3000])
    (folder / "runs.csv").write_text("\n".join([*rows, "28,3,cut.csv", ""]))
    answers_of(write_study(folder, STUDY), folder / "out")
    return folder / "out"


def test_the_responses_are_those_of_the_field(out):
    done = rows_of(out / "responses.csv", state="done")
    assert len(done) == 36
    for row in done:
        speed, head = float(row["speed"]), float(row["head"])
        toe = pressure(6.2, 0, speed, head)
        assert float(row["p_toe"]) == approx(toe, abs=0.01)
        assert float(row["p_low"]) == approx(pressure(10, 1, speed, head))
        assert float(row["sigma"]) == approx((toe + 88_000) / (500 * speed**2))


def test_the_cut_off_export_is_a_failed_run(out):
    (row,) = rows_of(out / "responses.csv", state="failed")
    assert (float(row["speed"]), float(row["head"]), row["sigma"]) == (28, 3, "")


def test_the_failure_probabilities_are_the_known_ones(out):
    toe = exact_pf(lambda speed: ((0.12 + 0.155) * 500 * speed**2 - 88_000) / 9810)
    suction = exact_pf(lambda speed: 1 + (125 * speed**2 - 90_000) / 9810)
    for name, exact in (("toe", toe), ("suction", suction)):
        assert 0.1 < exact < 0.9
        assert pf_of(out, "mcs", limit_state=name) == approx(exact, abs=4 * math.sqrt(0.25 / 200_000))
        (row,) = rows_of(out / "reliability.csv", method="auto", limit_state=name)
        assert float(row["pf_low"]) <= exact <= float(row["pf_high"])
