"""Designs that reach the tails and every state."""

from collections import Counter

import numpy as np
import pytest
from scipy import stats
from support.adaptive_studies import study_in_rounds
from support.counting import CountingStudy
from support.levels import answer_of
from support.studies import rows_of

from spillrisk.designs import DesignSpace
from spillrisk.probability import build_joint, make_marginal

NORMAL = {"distribution": "normal", "mean": 0, "std": 1}
GATES = {"values": [3, 2, 1], "probabilities": [0.985, 0.013, 0.002]}
JOINT = build_joint(
    {
        "flood": make_marginal("gumbel", {"mean": 900, "std": 200}),
        "depth": make_marginal("normal", {"mean": 3, "std": 1}),
        "opening": make_marginal("uniform", {"lower": 0, "upper": 1}),
        "gates": make_marginal("discrete", GATES),
    },
    [("flood", "depth", 0.7)],
)


@pytest.mark.parametrize("method", ["lhs", "sobol"])
def test_runs_are_even_out_to_the_reach_and_stay_possible(method):
    flood, depth, opening, gates = DesignSpace(JOINT, 1e-5, {"depth": (0, None)}).plan(method, 32, 1).T
    scores, furthest = JOINT.marginals[0].to_normal(flood), stats.norm.isf(1e-5)
    assert np.sort(scores) == pytest.approx(np.linspace(-furthest, furthest, 32), abs=0.2)
    assert np.sort(opening) == pytest.approx(np.linspace(0, 1, 32), abs=0.03)
    assert 0 < depth.min() < 0.6 and depth.max() > 6.5 and np.corrcoef(scores, depth)[0, 1] > 0.55
    assert min(Counter(gates).values()) >= 7 and set(gates) == {1, 2, 3}


def test_more_runs_go_to_the_states_that_have_none():
    existing = DesignSpace(JOINT).plan("lhs", 12, 1)
    existing[:, 3] = 3
    assert sorted(DesignSpace(JOINT).extend(existing, 4, 1)[:, 3]) == [1, 1, 2, 2]


def test_a_rare_state_gets_runs_and_its_own_weight(tmp_path):
    study = {
        "variables": {"a": NORMAL, "gates": {"distribution": "discrete", **GATES}},
        "design": {"runs": 20, "reach": 1e-5},
        "responses": {"load": {"formula": "a + 6/gates"}},
        "limit_states": {"over": {"fails_when": "load > 6"}},
        "reliability": {"methods": ["auto"]},
    }
    auto = answer_of(study, tmp_path).states["over"].analysis.auto
    exact = np.dot(GATES["probabilities"], stats.norm.sf([4, 3, 0]))
    assert auto.status == "ok" and auto.low < exact < auto.high < 1.3 * auto.low


def test_an_adaptive_design_takes_a_discrete_variable():
    inputs = {"variables": {"a": NORMAL, "gates": {"distribution": "discrete", **GATES}}}
    outcome = study_in_rounds(inputs, {"g": "6 - a - 6/gates"}, runs=40, batch=4)
    assert not outcome.endings
    assert outcome.auto().pf == pytest.approx(
        np.dot(GATES["probabilities"], stats.norm.sf([4, 3, 0])), rel=0.06
    )


def test_an_adaptive_design_fills_the_gaps_of_an_input_without_effect():
    inputs = {"variables": {"a": NORMAL, "opening": {"distribution": "uniform", "lower": 0, "upper": 1}}}
    outcome = study_in_rounds(inputs, {"g": "2.5 - a + 0*opening"}, runs=60, batch=6)
    (gap,), widest = outcome.plan.findings, np.diff(np.sort([0, *outcome.x()[:, 1], 1])).max()
    assert (gap.code, gap.subject) == ("range_not_visited", "opening")
    assert f"holds {100 * widest:.2g} %" in gap.message
    assert widest <= 0.05


def test_check_advises_reach_and_adding_it_keeps_the_finished_runs(tmp_path):
    study = CountingStudy(tmp_path, variables={"a": NORMAL, "b": NORMAL})
    study.change(limit_states={"high": {"fails_when": "p > limit", "tolerable": 1e-4}})
    assert "asks about 0.0001, so set `reach: 1e-05`" in study.command("check")
    study.advance()
    study.change(design={"reach": 1e-5})
    assert "leave no room for 'reach'" in study.command("check")
    study.change(design={"runs": 12})
    study.advance()
    assert len(study.calls()) == 12 and set(study.calls().values()) == {1}
    for name in "ab":
        values = [float(row[name]) for row in rows_of(study.out / "design.csv")]
        assert min(values) < -3.4 and max(values) > 3.4


def test_a_design_that_cannot_run_every_state_is_refused(tmp_path):
    study = CountingStudy(tmp_path, variables={"b": {"distribution": "discrete", **GATES}})
    study.change(design={"method": "ccd", "runs": None})
    assert "cannot run the states of the discrete variable 'b'" in study.command("check", status=2)
