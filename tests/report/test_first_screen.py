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
from spillrisk.report.arranged_results import Results
from spillrisk.report.blocks import Chart, Paragraph, TableBlock, Tag
from spillrisk.report.first_page import verdict_of
from spillrisk.report.sections import errors, record
from spillrisk.results.answers import Answers
from spillrisk.results.fitted import fitted_scenarios
from spillrisk.results.stage_files import load
from spillrisk.results.statements import pf_beside, worst_scenario
from spillrisk.stages.prepare import open_session
from spillrisk.stages.report import report


def session_of(found):
    return open_session(found.out.parent / "study.yaml", found.out, False)


def results_of(found):
    session = session_of(found)
    return Results(session, fitted_scenarios(session), load(session, "reliability", Answers))


def verdict(found):
    return verdict_of(results_of(found))


def paragraphs(blocks):
    return " ".join(block.text for block in blocks if isinstance(block, Paragraph))


def rows_in(blocks):
    first = next(block for block in blocks if isinstance(block, TableBlock))
    return [dict(zip(first.columns, row, strict=True)) for row in first.rows]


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
    assert all(word in text for word in ("Weir <b>", "A. Author", "Checker", "in 10 years", "bias for y")), (
        text
    )
    assert "model_error" not in text and "model_error" in (found.out / "report.html").read_text("utf-8")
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
    terminal, page = printed(found, capsys), paragraphs(errors.section(results_of(found)))
    assert "Left out: the mesh for p; the model's bias for p" in paragraphs(verdict(found).blocks)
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
    page = verdict(found)
    assert "> 0.999" in page.blocks[0].rows[0] and "over 99.9\u00a0%" in page.headline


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
    found = answered(tmp_path, study, {"runs.csv": f"x,a,b\n{rows}"})
    assert "the scatter of the tests of a and b" in paragraphs(verdict(found).blocks)
    assert re.findall(r"Scatter: The tests of (\w)", paragraphs(errors.section(results_of(found)))) == [
        "a",
        "b",
    ]


def test_the_first_page_states_a_range_that_an_adaptive_design_has_not_visited(tmp_path):
    (tmp_path / "deck").mkdir()
    (tmp_path / "deck/in.csv.j2").write_text("y,angle\n{{ 2 - x }},{{ angle }}\n")
    study = {
        "variables": {"x": normal(0, 1), "angle": {"distribution": "uniform", "lower": 0, "upper": 90}},
        "design": {"method": "adaptive", "runs": 14},
        "model": {
            "kind": "command",
            "template": "deck",
            "command": ["cp", "in.csv", "y.csv"],
            "export": "y.csv",
        },
        "responses": {"y": {"column": "y"}},
        "limit_states": {"f": {"fails_when": "y < 0"}},
    }
    found = answered(tmp_path, study)
    assert "a range of angle that no run visited" in paragraphs(verdict(found).blocks)
    assert "% of its probability" in paragraphs(errors.section(results_of(found)))


def test_each_limit_state_has_a_row_in_words_with_its_own_time_basis(tmp_path):
    study = {
        "variables": {
            "q": normal(0, 1, yearly=True, unit="m", label="flood level"),
            "p": normal(-10, 5, unit="kPa"),
        },
        "constants": {"crest": {"value": 3, "unit": "m"}},
        "responses": {"pface": {"formula": "p", "unit": "kPa", "model_error": 5}},
        "limit_states": {
            "over": {"fails_when": "q > crest", "life": 100, "tolerable": 1e-4, "title": "Overtopping"},
            "suction": {"fails_when": "pface <= -20", "tolerable": 0.9},
        },
    }
    page = verdict(answered(tmp_path, study))
    over, suction = rows_in(page.blocks)
    assert over["fails when"] == "flood level [m] exceeds crest (3\u00a0m)"
    assert suction["fails when"] == "pface [kPa] is at most \u221220\u00a0kPa"
    yearly, life = (float(over[column].split()[0]) for column in ("pf in a year", "pf over the life"))
    assert (yearly, life) == pytest.approx((0.00135, 1 - (1 - 0.00135) ** 100), rel=0.06)
    assert over["pf for the stated conditions"] == suction["pf in a year"] == ""
    # With the bias, the mean is the chance of 10 kPa in a standard deviation of sqrt(50).
    assert float(suction["pf for the stated conditions"].split("mean")[1]) == pytest.approx(0.0786, rel=0.1)
    assert (over["pf is"], suction["pf is"]) == (Tag("above"), Tag("below"))
    # The headline is about the likelier failure, which is the tolerable one.
    assert "'suction'" in page.headline and dict(page.lines)["Not tolerable:"] == "'Overtopping'."
    assert len(page.steps) <= 3 and "'Overtopping' below the tolerable" in page.steps[0]
    assert sum(isinstance(block, Chart) for block in page.blocks) == 1


def test_of_many_limit_states_a_rare_one_that_is_not_tolerable_keeps_its_row(tmp_path):
    states = {f"over {n}": {"fails_when": f"x > {0.6 + n / 100}"} for n in range(13)}
    states["rare"] = {"fails_when": "x > 0.95", "tolerable": 0.01}
    study = {"variables": {"x": UNIT}, "limit_states": states, "reliability": {"budget": 20_000}}
    blocks = verdict(answered(tmp_path, study)).blocks
    assert rows_in(blocks)[-1]["limit state"] == "rare" and "12 of the 14" in paragraphs(blocks)


def test_remarks_of_one_kind_share_a_row(tmp_path):
    (fold,) = record.findings(results_of(bounded(tmp_path, 2, 3, 0.7)))
    (row,) = (row for row in rows_in(fold.blocks) if "[no_failures]" in row["finding, and what to do"])
    assert row["about"] == "over 2; over 3"


def test_a_limit_state_without_an_answer_keeps_its_row(tmp_path):
    states = {"over": {"fails_when": "x > 0.7"}, "undefined": {"fails_when": "sqrt(x - 2) > 1"}}
    study = {"variables": {"x": UNIT}, "limit_states": states, "reliability": {"budget": 20_000}}
    page = verdict(answered(tmp_path, study))
    row = rows_in(page.blocks)[1]
    assert (row["pf for the stated conditions"], row["status"]) == ("no answer", Tag("failed"))
    assert page.tone == "warning"
