"""What the terminal and the report's first page say, and which findings are warnings."""

import html
import re

import numpy as np
import pytest
import yaml
from support.in_process import answers_of
from support.questions import answered, normal
from support.studies import write_study

from spillrisk.cli.summary import print_summary
from spillrisk.report.results import Results
from spillrisk.report.verdict import verdict_of
from spillrisk.results.answers import Answers
from spillrisk.results.fitted import fitted_scenarios
from spillrisk.results.stage_files import load
from spillrisk.results.statements import pf_beside, worst_scenario
from spillrisk.stages.prepare import open_session
from spillrisk.stages.report import report


def session_of(found):
    return open_session(found.out.parent / "study.yaml", found.out, False)


def verdict(found):
    session = session_of(found)
    return verdict_of(Results(session, fitted_scenarios(session), load(session, "reliability", Answers)))


def printed(found, capsys, **options):
    capsys.readouterr()
    print_summary(session_of(found), "reliability", **options)
    return capsys.readouterr().out


@pytest.mark.parametrize(
    ("yearly", "tolerable", "words"),
    [
        (True, 0.1, ["a year, about 1 in 6", "lies above the tolerable 10\u00a0% a year"]),
        (True, 0.2, ["whole interval lies below"]),
        (False, 0.161, ["for the stated conditions", "includes the tolerable"]),
    ],
)
def test_the_headline_has_its_time_basis_and_the_tolerable_value(tmp_path, yearly, tolerable, words):
    study = {
        "variables": {"q": normal(0, 1, yearly=yearly)},
        "limit_states": {"f": {"fails_when": "q > 1", "tolerable": tolerable, "title": "Overtopping"}},
    }
    headline = verdict(answered(tmp_path, study)).headline
    assert all(word in headline for word in [*words, "'Overtopping'"]), headline


def test_the_first_page_and_the_terminal_of_a_whole_study(tmp_path, capsys):
    study = {
        "report": {"project": "Weir <b>", "author": "A. Author", "revision": 2},
        "variables": {"q": normal(0, 1, yearly=True), "r": normal(3, 1)},
        "responses": {"y": {"formula": "r - q"}},
        "limit_states": {"crest": {"fails_when": "y < 0", "life": 10, "given": {"q": [1, 2, 3]}}},
        "reliability": {"methods": ["form", "mcs"], "samples": 50_000, "budget": 200_000},
    }
    found = answered(tmp_path, study)
    report(session_of(found), "1")
    header = (
        (found.out / "report.html")
        .read_text(encoding="utf-8")
        .partition("<header>")[2]
        .partition("</header>")[0]
    )
    text = html.unescape(re.sub("<[^>]*>", " ", header))
    assert all(word in text for word in ("Weir <b>", "A. Author", "Checker", "in 10 years", "model_error")), (
        text
    )
    assert "not covered" in (found.out / "figures/sources-of-error.svg").read_text(encoding="utf-8")
    assert (found.out / "figures/fragility.png").exists()
    short, whole = printed(found, capsys), printed(found, capsys, everything=True)
    assert ("form" in short, "form" in whole, "chance per year" in short) == (False, True, True)


def test_a_cfd_study_on_one_mesh_keeps_its_status_and_says_what_to_add(tmp_path, capsys):
    files = {f"{run}.csv": f"x,y,z,pressure\n0,0,0,{run}\n" for run in range(12)}
    files["runs.csv"] = "q,export\n" + "".join(f"{run},{run}.csv\n" for run in range(12))
    study = {
        "variables": {"q": {"distribution": "uniform", "lower": 0, "upper": 11}},
        "model": {"kind": "exports", "file": "runs.csv"},
        "responses": {"p": {"column": "pressure", "reduce": "max"}},
        "limit_states": {"f": {"fails_when": "p > 8"}},
    }
    found = answered(tmp_path, study, files)
    assert (found.row()["status"], found.row("uncertainty", source="mesh")["covered"]) == ("ok", "false")
    terminal, page = printed(found, capsys), " ".join(text for _, text in verdict(found).lines)
    assert "mesh's error is unknown" in terminal and "mesh's error is unknown" in page
    to_add = yaml.safe_load(re.search("(?s)  levels:.*?\n\n", terminal)[0])
    assert to_add == yaml.safe_load(re.search("`(levels: .*?)`", page)[1])
    assert list(to_add["levels"]) == ["coarse", "medium", "fine"]


UNIT = {"distribution": "uniform", "lower": 0, "upper": 1}


def bounded(tmp_path, *thresholds):
    states = {f"over {limit}": {"fails_when": f"x > {limit}"} for limit in thresholds}
    return answered(
        tmp_path, {"variables": {"x": UNIT}, "limit_states": states, "reliability": {"budget": 20_000}}
    )


def test_a_bound_is_a_plain_result_only_beside_a_larger_answer(tmp_path):
    alone, beside = bounded(tmp_path / "a", 2), bounded(tmp_path / "b", 2, 0.7)
    assert (alone.row()["status"], alone.codes("warning")) == ("warning", {"no_failures"})
    assert (beside.row(limit_state="over 2")["status"], beside.codes("warning")) == ("ok", set())
    assert "no_failures" in beside.codes("info")


def test_many_warnings_of_a_kind_become_one_that_names_them_all(tmp_path):
    few, many = bounded(tmp_path / "a", 0.1, 0.2), bounded(tmp_path / "b", *(n / 20 for n in range(1, 8)))
    assert [row["subject"] for row in few.rows("findings", severity="warning")] == ["over 0.1", "over 0.2"]
    merged = many.row("findings", severity="warning")
    assert (merged["code"], merged["subject"].count("over")) == ("mean_point_fails", 7)


def test_a_merged_warning_says_whose_figures_it_gives(tmp_path):
    states = {f"times {n}": {"fails_when": f"{n} * x > 0.4"} for n in range(1, 8)}
    study = {"variables": {"x": UNIT}, "limit_states": states, "reliability": {"budget": 20_000}}
    message = answered(tmp_path, study).row("findings", severity="warning")["message"]
    assert "1 * x is 0.5" in message and message.endswith("The figures are for 'times 1', one of 7 cases.")


def test_the_terminal_shows_every_warning_while_they_are_few(tmp_path, capsys):
    assert printed(bounded(tmp_path, 0.1, 0.2, 0.3), capsys).count("warning: over") == 3


def test_certain_failure_is_shown_as_a_bound(tmp_path, capsys):
    found = bounded(tmp_path, -1, 0.7)
    # The lower end of the exact binomial interval, where all of n samples fail.
    bound = f"{0.025 ** (1 / 20_000):.5f}"
    assert f"> {bound}" in printed(found, capsys)
    assert f"> {bound}" in verdict(found).blocks[-1].rows[0]


def test_pf_gets_the_digits_of_a_very_narrow_interval():
    assert pf_beside(0.900355, 0.900332, 0.900378) == "0.900355"
    assert pf_beside(0.900355, 0.898, 0.903) == "0.900"


def test_no_scenario_is_called_the_worst_where_all_are_alike(tmp_path):
    study = {
        "variables": {"x": UNIT},
        "constants": {"limit": 0.9},
        "scenarios": {"high": {}, "low": {"constants": {"limit": 0.6}}},
        "limit_states": {"over": {"fails_when": "x > limit"}, "never": {"fails_when": "x > 2"}},
        "reliability": {"methods": [], "budget": 20_000},
    }
    answers = answers_of(write_study(tmp_path, study), tmp_path / "out")
    assert [worst_scenario(answers, name)[1] for name in ("over", "never")] == ["low", "all alike"]


def test_the_first_page_states_the_scatter_of_each_response(tmp_path):
    rng, x = np.random.default_rng(1), np.repeat(np.linspace(0, 1, 10), 3)
    a, b = (slope * x + rng.normal(0, 0.03, len(x)) for slope in (1, 2))
    rows = "".join(f"{one},{two},{three}\n" for one, two, three in zip(x, a, b, strict=True))
    study = {
        "variables": {"x": UNIT},
        "model": {"kind": "table", "file": "runs.csv"},
        "responses": {"a": {"column": "a"}, "b": {"column": "b"}},
        "surrogate": {"method": "linear"},
        "limit_states": {"f": {"fails_when": "a + b > 2.4"}},
    }
    lines = verdict(answered(tmp_path, study, {"runs.csv": f"x,a,b\n{rows}"})).lines
    assert [text.split()[3] for label, text in lines if label == "Scatter:"] == ["a", "b"]


def test_the_first_page_states_a_range_that_an_adaptive_design_has_not_visited(tmp_path):
    (tmp_path / "model.py").write_text("def model(x, angle):\n    return {'y': 2 - x + 0 * angle}\n")
    study = {
        "variables": {"x": normal(0, 1), "angle": {"distribution": "uniform", "lower": 0, "upper": 90}},
        "design": {"method": "adaptive", "runs": 14},
        "model": {"kind": "python", "function": "model.py:model"},
        "responses": {"y": {"column": "y"}},
        "limit_states": {"f": {"fails_when": "y < 0"}},
    }
    lines = dict(verdict(answered(tmp_path, study)).lines)
    assert "% of its probability" in lines["Not visited, in angle:"]
