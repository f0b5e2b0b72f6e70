"""What the terminal and the report's first page say, and which findings are warnings."""

import html
import re

import pytest
import yaml
from support.questions import answered, normal

from spillrisk.cli.summary import print_summary
from spillrisk.report.results import Results
from spillrisk.report.verdict import verdict_of
from spillrisk.results.answers import Answers
from spillrisk.results.fitted import fitted_scenarios
from spillrisk.results.stage_files import load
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
