"""The two studies that rest on printed results alone."""

import numpy as np
import pytest
from support import axial_runs
from support.browser import assert_displays_well, opened
from support.findings import few_warnings
from support.in_process import answers_of
from support.studies import pf_of, rows_of


def test_the_printed_haraz_surfaces(tmp_path):
    answers_of("haraz-published", tmp_path)

    def at(point, threshold):
        (row,) = rows_of(tmp_path / "curves.csv", limit_state=point, method="mcs", value=threshold)
        return float(row["pf"])

    # R1 is linear, so its distribution is the convolution of its terms'.
    grid = np.arange(-6, 6, 1e-3)
    density = np.exp(-0.5 * grid**2 / np.sum(np.square([0.015 * 3.191, 0.076 * 0.166, 6e-5 * 766.36])))
    for width in (0.0049 * 80, 20.9 * 0.13, 0.014 * 19.9):
        density = np.convolve(density, np.ones(round(width * 1e3) // 2 * 2 + 1), "same")
    mean = -16 + 0.0049 * 10 + 0.015 * 996.58 - 0.076 * 1.386 - 6e-5 * 2986.41 + 20.9 * 0.105 + 0.014 * 10.05
    for threshold, recomputed in ((0.1, 0.151), (0.2, 0.187)):
        exact = density[grid + mean <= threshold].sum() / density.sum()
        assert at("P1", str(threshold)) == pytest.approx(exact, abs=1e-3)
        assert at("P1", str(threshold)) == pytest.approx(recomputed, abs=1.5e-3)
        assert at("P3", str(threshold)) == pytest.approx(0.159, abs=1.5e-3)
    flagged = {row["subject"] for row in rows_of(tmp_path / "findings.csv", code="implausible_response")}
    assert flagged == {"R2", "R3", "R4"}
    statuses = [row["status"] for row in rows_of(tmp_path / "reliability.csv", method="auto")]
    assert statuses == ["ok", "warning", "warning", "warning"]
    few_warnings(tmp_path)


def test_column_separation(tmp_path):
    answers_of("column-separation", tmp_path, with_report=True)
    scores, centre = np.random.default_rng(2).standard_normal((4, 400_000)), axial_runs.PRESSURE[0]
    effects = {}
    for index, name in enumerate(axial_runs.NAMES):
        rows = [0, *range(1 + 4 * index, 5 + 4 * index)]
        levels = (axial_runs.X[rows, index] - axial_runs.MEAN[index]) / axial_runs.STD[index]
        effects[name] = np.polyval(np.polyfit(levels, axial_runs.PRESSURE[rows] - centre, 4), scores[index])
    assert pf_of(tmp_path, "mcs") == pytest.approx(np.mean(centre + sum(effects.values()) > 16), abs=3e-3)
    assert 0.79 <= pf_of(tmp_path) <= 0.82
    alone = {
        row["of"]: float(row["value"]) for row in rows_of(tmp_path / "details.csv", quantity="one_at_a_time")
    }
    assert alone == pytest.approx(
        {name: np.mean(centre + one > 16) for name, one in effects.items()}, abs=0.012
    )
    assert any("inlet_pressure" in row["subject"] for row in few_warnings(tmp_path))
    # A table of runs cannot have an adaptive design.
    assert not any("adaptive" in row["message"] for row in rows_of(tmp_path / "findings.csv"))
    with opened(tmp_path / "report.html") as page:
        published = page.locator("section", has=page.get_by_role("heading", name="Published figures"))
        assert "0.274" in published.inner_text() and "0.79" in published.inner_text()
        assert (
            "Not yet. The answer has a warning about 'max_pressure'" in page.locator(".verdict").inner_text()
        )
        assert_displays_well(page)
