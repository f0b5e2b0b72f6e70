"""The reference problems: exact pf, nearest design points, and the values of OpenTURNS."""

import pytest
from support.problems import condition_of, joint_of, reference_problems

from spillrisk.reliability import Problem, Settings, analyse


@pytest.fixture(scope="module")
def solved():
    return [
        (entry, analyse(Problem(joint_of(entry), condition_of(entry)), ["form", "sorm"]))
        for entry in reference_problems().values()
    ]


def test_auto_is_within_a_tenth_of_the_truth(solved):
    assert len(solved) == 20
    for entry, analysis in solved:
        assert analysis.auto.pf == pytest.approx(entry["checked_pf"], rel=0.1, abs=0), entry["name"]
        assert (analysis.auto.status, analysis.auto.cov <= 0.02) == ("ok", True), entry["name"]


def test_form_finds_the_nearest_design_point(solved):
    for entry, analysis in solved:
        assert analysis.estimates["form"].beta == pytest.approx(entry["nearest_beta"], abs=2e-5), entry[
            "name"
        ]


def test_form_and_sorm_are_those_of_openturns(solved):
    smooth = [
        (entry, analysis) for entry, analysis in solved if entry["name"] not in ("RP25", "RP28", "RP63")
    ]
    for entry, analysis in smooth:
        found = {"form_pf": analysis.estimates["form"].pf, **vars(analysis.second_order)}
        for key in ("form_pf", "breitung", "hohenbichler", "tvedt"):
            assert found[key] == pytest.approx(entry["openturns"][key], rel=3e-4, abs=0), (entry["name"], key)


def test_an_approximation_is_marked_if_and_only_if_it_is_off(solved):
    for entry, analysis in solved:
        for estimate in (analysis.estimates["form"], analysis.estimates["sorm"]):
            ratio = (estimate.pf or 0) / entry["checked_pf"]
            if not 0.8 < ratio < 1.25:
                assert estimate.status != "ok", entry["name"]
            elif 0.93 < ratio < 1.07 and entry["checked_pf"] < 0.5:
                assert estimate.status == "ok", entry["name"]


def test_crude_monte_carlo_holds_the_truth():
    for name, entry in reference_problems().items():
        problem = Problem(joint_of(entry), condition_of(entry))
        mcs = analyse(problem, ["mcs"], Settings(samples=400_000, budget=1)).estimates["mcs"]
        assert 2 * mcs.low - mcs.pf <= entry["checked_pf"] <= 2 * mcs.high - mcs.pf, name
