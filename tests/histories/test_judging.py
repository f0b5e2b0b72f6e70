"""Whether one run counts as settled, and what the report draws of it."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

from spillrisk.histories import summarise
from spillrisk.report.figures.histories import DrawnRun, draw_response
from spillrisk.results.history_findings import history_findings
from spillrisk.results.runs import Row
from spillrisk.results.settling import RunHistory

TIMES = np.linspace(0, 100, 201)
INSTANT = summarise(TIMES[-1:], np.ones(1), "last", window=None)
SETTLED = summarise(TIMES, 1 - np.exp(-TIMES / 3), "mean")
DRY = summarise(TIMES, np.zeros(len(TIMES)), "mean")
RISING = summarise(TIMES, TIMES / 100, "mean")
PEAK = summarise(TIMES, np.sin(TIMES / 30), "max", window=None)


@pytest.mark.parametrize(
    ("summary", "others", "settled", "codes"),
    [
        (INSTANT, {}, None, ["settling_not_shown"]),
        (INSTANT, {"level": SETTLED}, None, []),
        (INSTANT, {"level": RISING}, None, ["settling_not_shown"]),
        (INSTANT, {"gauge": DRY}, None, ["settling_not_shown"]),
        (replace(INSTANT, imbalance=0.01), {}, True, []),
        (replace(INSTANT, imbalance=0.1), {}, False, ["water_not_balanced"]),
        (replace(INSTANT, imbalance=1.0, event=True), {}, True, []),
        (replace(DRY, imbalance=0.1), {}, False, ["water_not_balanced"]),
        (replace(SETTLED, imbalance=0.1), {}, True, []),
        (replace(SETTLED, imbalance=0.5), {}, False, ["water_not_balanced"]),
        (replace(PEAK, imbalance=-0.5), {}, True, []),
    ],
)
def test_the_water_balance_and_other_histories_speak_for_a_run(summary, others, settled, codes):
    run = RunHistory(Row("1", {}, "done", histories={"y": summary, **others}), summary, 0.0, 0.01)
    assert run.settled is settled
    assert [one.code for one in history_findings("y", "m", [run])] == codes


def test_the_picture_marks_the_cut_and_is_not_flattened_by_a_spike():
    summary = summarise(TIMES, np.where(TIMES > 0, 1 - np.exp(-TIMES / 3), 500), "max")
    draw_response("y", [DrawnRun(summary, True, "", 0.0, summary.value)], None, figure := Figure())
    (axes,) = figure.axes
    assert [line.get_xdata()[0] for line in axes.lines if line.get_marker() == "|"] == [summary.start]
    assert axes.get_ylim()[1] < 1.1
