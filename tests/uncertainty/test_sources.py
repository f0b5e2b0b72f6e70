"""Each source of error against a closed form, and their combination."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr, ndtri
from support.questions import answered, normal

from spillrisk.errors import InputError
from spillrisk.reliability import Estimate
from spillrisk.results.budget import SourceInterval
from spillrisk.uncertainty.budget import best_action
from spillrisk.uncertainty.question import Remedy

END = ndtri(0.98)
"""The interval's ends are the 2 % and 98 % quantiles of the alternatives."""
BOTH_WAYS = pytest.mark.parametrize(
    "design", [{}, {"design": {"method": "lhs", "runs": 20}}], ids=["direct", "surrogate"]
)


def index_of(*pfs):
    return [-ndtri(pf) for pf in pfs]


@BOTH_WAYS
def test_a_model_error_shifts_the_answer_its_sweep_and_its_target(tmp_path, design):
    found = answered(
        tmp_path,
        design
        | {
            "variables": {"a": normal(10, 0.6), "b": normal(10, 0.8)},
            "constants": {"limit": 21.5},
            "responses": {
                "y": {"formula": "a + b", "model_error": 0.2},
                "twice": {"formula": "2 * y"},
                "z": {"formula": "a + b", "model_error": "1 %"},
                "exact": {"formula": "a + b"},
            },
            "limit_states": {
                "shift": {
                    "fails_when": "y > limit",
                    "sweep": {"limit": [21]},
                    "target": {"constant": "limit", "pf": ndtr(-1.5).item(), "between": [19, 25]},
                },
                "inherited": {"fails_when": "twice > 43"},
                "share": {"fails_when": "z > limit"},
                "unstated": {"fails_when": "exact > limit"},
            },
        },
    )
    shifted = pytest.approx([1.5 + END * 0.2, 1.5 - END * 0.2], abs=0.09)
    assert index_of(*found.source("model", limit_state="shift")) == shifted
    assert index_of(*found.source("model", limit_state="inherited")) == shifted
    scaled = [21.5 / (1 + side * END * 0.01) - 20 for side in (-1, 1)]
    assert index_of(*found.source("model", limit_state="share")) == pytest.approx(scaled, abs=0.09)
    row, point = found.row(limit_state="shift"), found.row("curves")
    assert (row["pf"], row["status"]) == (pytest.approx(ndtr(-1.5), rel=0.05), "ok")
    assert index_of(row["pf_low"], row["pf_high"]) == shifted
    assert index_of(point["pf_low"], point["pf_high"]) == pytest.approx([1.41, 0.59], abs=0.09)
    ends = [found.detail(f"target_{end}") for end in ("low", "high")]
    assert ends == pytest.approx([21.5 - END * 0.2, 21.5 + END * 0.2], abs=0.12)
    assert found.row("uncertainty", limit_state="unstated", source="model")["covered"] == "false"
    assert found.source("model", limit_state="unstated") == ("", "")
    assert found.answers.states["shift"].budget.action.source == "model"
    expected = ["sampling", *["surrogate"] * bool(design), "model"]
    assert [one["source"] for one in found.rows("uncertainty", limit_state="shift")] == expected


RECORD = 100 + 10 * stats.zscore(np.random.default_rng(3).standard_normal(25), ddof=1)
FILES = {"record.csv": "x\n" + "\n".join(map(str, RECORD)) + "\n"}


def posterior_indices(threshold, other_std=0.0, bias=0.0):
    """Of a normal record's mean and std under the usual flat prior, by direct simulation."""
    rng, n = np.random.default_rng(0), len(RECORD)
    std = 10 * np.sqrt((n - 1) / rng.chisquare(n - 1, 100_000))
    mean = 100 + std * rng.standard_normal(100_000) / n**0.5 + bias * rng.standard_normal(100_000)
    return (threshold - mean) / np.hypot(std, other_std)


@BOTH_WAYS
def test_a_short_record_gives_the_interval_of_its_posterior(tmp_path, design):
    found = answered(
        tmp_path,
        design
        | {
            "variables": {"x": {"data": "record.csv", "distribution": "normal"}, "w": normal(0, 5)},
            "constants": {"limit": 118},
            "responses": {"y": {"formula": "x + w", "model_error": 2.5}},
            "limit_states": {
                "high": {"fails_when": "y > limit", "sweep": {"limit": [110]}},
                "other": {"fails_when": "w > 8"},
            },
        },
        FILES,
    )
    alone, both = (posterior_indices(118, 5, bias) for bias in (0.0, 2.5))
    row, point = found.row(limit_state="high"), found.row("curves")
    assert index_of(*found.source("data")) == pytest.approx(np.quantile(alone, [0.98, 0.02]), abs=0.14)
    assert index_of(row["pf_low"], row["pf_high"]) == pytest.approx(np.quantile(both, [0.98, 0.02]), abs=0.2)
    swept = np.quantile(posterior_indices(110, 5, 2.5), [0.98, 0.02])
    assert index_of(point["pf_low"], point["pf_high"]) == pytest.approx(swept, abs=0.2)
    assert found.detail("mean_pf") == pytest.approx(ndtr(-alone).mean(), rel=0.08)
    assert [one["source"] for one in found.rows("uncertainty", limit_state="other")] == ["sampling"]


def test_a_rare_pf_from_a_short_record(tmp_path):
    study = {
        "variables": {"x": {"data": "record.csv", "distribution": "normal"}},
        "limit_states": {"high": {"fails_when": "x > 135"}},
    }
    row, indices = answered(tmp_path, study, FILES).row(), posterior_indices(135)
    assert index_of(row["pf_low"], row["pf_high"]) == pytest.approx(
        np.quantile(indices, [0.98, 0.02]), abs=0.25
    )


def test_return_periods_without_limits_are_not_covered(tmp_path):
    study = {
        "variables": {"q": {"return_periods": {10: 100, 100: 150, 1000: 200}}},
        "limit_states": {"high": {"fails_when": "q > 150"}},
    }
    assert answered(tmp_path, study).row("uncertainty", source="data")["covered"] == "false"


def test_a_crashed_run_counts_in_the_upper_end(tmp_path):
    study = {
        "seed": 8,
        "variables": {
            "q": {"distribution": "uniform", "lower": 0, "upper": 1},
            "tailwater": normal(100.5, 0.8),
            "c": normal(0, 1),
        },
        "design": {"method": "lhs", "runs": 35},
        "responses": {"level": {"formula": "q + (c + sqrt(102.1 - tailwater)) / 1000"}},
        "limit_states": {"high": {"fails_when": "level > 0.95"}, "common": {"fails_when": "level > 0.3"}},
    }
    found = answered(tmp_path, study)
    assert len(found.rows("responses", state="failed")) == 1
    row, if_crashes_fail = found.row(limit_state="high"), 1 - 0.95 * ndtr(2)
    assert (row["pf"], row["status"]) == (pytest.approx(0.05, rel=0.1), "warning")
    assert if_crashes_fail < found.source("failed_runs", limit_state="high")[1] <= row["pf_high"] < 0.2
    assert [one["subject"] for one in found.rows("findings", code="failed_run_matters")] == ["high"]
    assert found.row(limit_state="common")["status"] == "ok"


def test_an_input_with_no_effect_in_the_runs_may_be_a_switch_beyond_them(tmp_path):
    unit = {"distribution": "uniform", "lower": 0, "upper": 1}
    study = {
        "variables": {"q": unit, "u": unit},
        "design": {"method": "lhs", "runs": 20},
        "responses": {"level": {"formula": "q + where(u > 0.995, 1, 0)"}},
        "limit_states": {"high": {"fails_when": "level > 0.9"}},
    }
    found = answered(tmp_path, study)
    tried = [float(row["u"]) for row in found.rows("design")]
    assert max(tried) < 0.995
    assert found.row()["pf_high"] == pytest.approx(1 - 0.9 * (max(tried) - min(tried)), rel=0.2)
    assert (found.row()["status"], found.codes("warning")) == ("warning", {"input_without_effect"})


def laboratory(noise):
    speeds = np.repeat(np.linspace(0.3, 1.7, 20), 3)
    depths = 0.05 + 0.1 * speeds
    depths += noise(depths) * stats.zscore(np.random.default_rng(1).standard_normal(60))
    return {"runs.csv": "V,depth\n" + "".join(f"{v},{d}\n" for v, d in zip(speeds, depths, strict=True))}


SCOUR = {
    "variables": {"V": normal(1.0, 0.15)},
    "model": {"kind": "table", "file": "runs.csv"},
    "responses": {"depth": {"column": "depth"}},
    "limit_states": {"scour": {"fails_when": "depth > 0.18"}},
}


def test_laboratory_scatter_is_counted_on_request_and_named_otherwise(tmp_path):
    files = laboratory(lambda depth: 0.016)
    without = answered(tmp_path / "a", SCOUR, files)
    counted = answered(tmp_path / "b", SCOUR | {"reliability": {"scatter": True}}, files)
    truth = ndtr(-0.03 / np.hypot(0.015, 0.016))
    assert counted.row()["pf_low"] < truth < counted.row()["pf_high"]
    assert counted.row()["pf"] == pytest.approx(truth, rel=0.35)
    assert without.row()["pf"] < truth / 2
    assert "scatter_left_out" in without.codes("info")
    assert "scatter_counted" in counted.codes("info")


def test_scatter_that_grows_with_the_response_is_taken_as_a_share(tmp_path):
    found = answered(
        tmp_path, SCOUR | {"reliability": {"scatter": True}}, laboratory(lambda depth: 0.05 * depth)
    )
    (finding,) = found.rows("findings", code="scatter_counted")
    assert float(finding["message"].removesuffix(" %.").split()[-1]) == pytest.approx(5, rel=0.15)


def test_scatter_needs_runs(tmp_path):
    study = {"variables": {"x": normal(0, 1)}, "limit_states": {"f": {"fails_when": "x > 1"}}}
    with pytest.raises(InputError, match="no runs to measure the scatter"):
        answered(tmp_path, study | {"reliability": {"scatter": True}})


def test_the_best_action_is_on_the_largest_error_that_it_can_narrow():
    def spread(size):
        return ndtr(-3 - size), ndtr(-3 + size)

    sources = [
        SourceInterval("mesh", *spread(0.3)),
        SourceInterval("model"),
        SourceInterval("failed_runs", *spread(0.4)),
    ]
    remedies = {"mesh": Remedy("a finer mesh", 0.5), "failed_runs": Remedy("their results", 0.0)}
    action = best_action(sources, Estimate("auto", ndtr(-3), *spread(0.5)), remedies)
    assert (action.source, action.low, action.high) == ("failed_runs", *map(pytest.approx, spread(0.3)))
