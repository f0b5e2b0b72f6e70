"""The shipped study against `solve_ivp` and quadrature, with the paper's formulas written out again."""

import re
import shutil

import numpy as np
import pytest
from scipy import stats
from support.findings import few_warnings
from support.in_process import answers_of
from support.reservoirs import solve_flood
from support.sizes import size
from support.studies import pf_of, rows_of

from spillrisk.bundled import shipped_studies

SAMPLES = size(5_000, 200_000)
ERROR = (200_000 / SAMPLES) ** 0.5
"""The sampling error, over that of the study as it is shipped."""
LEFT_OUT = size((500, 2000, 5000, 10000), ())
"""The return periods of floods that no test names."""
LEVELS = np.linspace(981, 1057, 761)
STORAGE = 48.9e6 * ((LEVELS - 981) / 66) ** (np.log(1.6 / 48.9) / np.log(24 / 66))
PARTS = (np.arange(2000) + 0.5) / 2000
HEIGHTS = 69.52 + 1.48 * PARTS[2::5, None]


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hajilarchay")
    shutil.copytree(shipped_studies()["hajilarchay"].parent, folder, dirs_exist_ok=True)
    study = folder / "study.yaml"
    text = study.read_text(encoding="utf-8").replace(": 200000", f": {SAMPLES}")
    for years in LEFT_OUT:
        text = re.sub(rf"(?m)^    {years}-year: .*\n", "", text)
    study.write_text(text, encoding="utf-8")
    answers_of(study, folder / "out", with_report=True)
    return folder / "out"


def depths(peak, outlet):
    """The peak depth at 2000 equally likely starting levels."""

    def outflow(level):
        return 108 * max(level - 1047, 0) ** 1.5 + outlet * 5.3 * max(level - 1000, 0) ** 0.5

    starts, times = np.linspace(1005, 1047, 43), np.array([0, 12, 32]) * 3600.0
    peaks = [solve_flood(LEVELS, STORAGE, times, [0, peak, 0], outflow, start, 1e-7)[0] for start in starts]
    return np.interp(stats.beta(1.4528, 0.7084, 1005, 42).ppf(PARTS), starts, peaks) - 981


def wind_rise(speed, depth):
    height = 0.00237 * speed**1.23 * 2.5**0.5
    stress = 0.71 * (speed / 3.6) ** 1.23
    period = 0.2857 * stress / 9.80665 * (9.80665 * 2500 / stress**2) ** (1 / 3)
    a0, a1 = 0.6392 * (height / depth) ** 2.0256, 0.1804 * (height / depth) ** -0.391
    run_up = 3.84 * depth / 2.5 * np.sqrt(a0 * (depth / 9.80665 / period**2) ** -a1)
    return height + speed**2 * 2.5 / (62772 * 19.5) + run_up


def check(rows, z):
    found = {row["method"]: float(row["pf"]) for row in rows}
    assert found["moments"] == pytest.approx(stats.norm.cdf(-z.mean() / z.std()), rel=0.04 * ERROR)
    for method in ("mcs", "lhs"):
        assert found[method] == pytest.approx((z <= 0).mean(), rel=0.02 * ERROR, abs=2e-3 * ERROR)


@pytest.mark.parametrize(
    ("scenario", "peak", "outlet"),
    [("PMF, closed", 900, 0), ("PMF, open", 900, 1), ("1000-year, open", 370, 1)],
)
def test_the_counted_and_the_moment_based_risks(out, scenario, peak, outlet):
    depth = depths(peak, outlet)
    windy = depth + wind_rise(135.72, depth)
    loads = {
        "calm": HEIGHTS / depth,
        "calm as built": 71 / depth,
        "wind": HEIGHTS / windy,
        "wind as built": 71 / windy,
    }
    for name, ratio in loads.items():
        check(rows_of(out / "reliability.csv", scenario=scenario, limit_state=name), np.log(ratio))
    for speed in (74.52, 101.88, 161.4):
        rows = rows_of(out / "curves.csv", scenario=scenario, limit_state="wind", value=str(speed))
        check(rows, np.log(HEIGHTS / (depth + wind_rise(speed, depth))))


def test_the_uncertain_wind(out):
    bounds = (np.array([74.52, 161.4]) - 126.47) / 26.18
    speeds, depth = (
        stats.truncnorm(*bounds, 126.47, 26.18).ppf(PARTS[10::20, None, None]),
        depths(900, 0)[2::5],
    )
    rows = rows_of(out / "reliability.csv", scenario="PMF with uncertain wind, closed", limit_state="wind")
    check(rows, np.log(HEIGHTS[5::10] / (depth + wind_rise(speeds, depth))))


def test_every_flood_meets_every_wind_with_the_outlet_closed_and_open(out):
    for method in ("mcs", "lhs", "moments"):
        rows = rows_of(out / "curves.csv", method=method)
        assert len({(row["scenario"], row["value"]) for row in rows}) == (7 - len(LEFT_OUT)) * 2 * 10
        assert {row["calls"] for row in rows} == {str(SAMPLES)}
    assert pf_of(out, "mcs", scenario="100-year, closed", limit_state="calm") == 0
    assert pf_of(out, "moments", scenario="100-year, closed", limit_state="calm") > 0.05
    assert list((out / "figures").glob("convergence*"))
    assert "0.0389" in (out / "report.html").read_text(encoding="utf-8")


def test_it_has_few_warnings(out):
    merged = {row["code"]: row["subject"] for row in few_warnings(out)}
    # Merging hides nothing: each row with a warning is named by one.
    doubted = {row["limit_state"] for row in rows_of(out / "reliability.csv", status="warning")}
    assert doubted and all(name in merged["moments_disagrees"] for name in doubted)
