"""A report whose every text is awkward: markup, mathematics, paths and Persian."""

import xml.etree.ElementTree as ET

import pytest
from support.browser import assert_displays_well, opened
from support.in_process import answers_of
from support.studies import rows_of, spillrisk, write_study

MARKUP = "<img src=x onerror=alert(1)></td><script>document.title=1</script>"
PRICE, CLIMBING, PERSIAN = r"$\frac{a}{$ & <b>", "../../outside", "کاویتاسیون سرریز"
DISCHARGE = "دبی"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report") / "a {study} با فاصله"
    folder.mkdir()
    runs = [f"{1 + run % 5},{run * 7 % 12},{(1 + run % 5) * 2 + run * 7 % 12 / 4}" for run in range(12)]
    (folder / "runs.csv").write_text("\n".join([f"{DISCHARGE},_wear,load", *runs, "3,3,"]), encoding="utf-8")
    study = {
        "title": f"{PERSIAN} {MARKUP}",
        "notes": [MARKUP, "x" * 300],
        "variables": {
            DISCHARGE: {"distribution": "uniform", "lower": 1, "upper": 5, "note": MARKUP},
            "_wear": {"distribution": "uniform", "lower": 0, "upper": 11},
        },
        "constants": {"limit": 11},
        "scenarios": {CLIMBING: {}, PRICE: {"constants": {"limit": 10}}},
        "model": {"kind": "table", "file": "runs.csv"},
        "responses": {"load": {"column": "load"}},
        "limit_states": {
            PERSIAN: {"fails_when": "load > limit", "sweep": {"limit": [9, 10, 11]}},
            "=1+1": {"fails_when": "load > 100"},
        },
        "reliability": {"samples": 20000},
        "published": [{"limit_state": PERSIAN, "pf": 0.5, "note": MARKUP}],
    }
    spillrisk("run", write_study(folder, study), "--out", folder / "out")
    return folder


def test_text_stays_text_and_fits_the_page(folder):
    with opened(folder / "out" / "report.html") as page:
        assert page.title() == page.locator("h1").inner_text() == f"{PERSIAN} {MARKUP}"
        assert page.locator("script, b, img:not([src^='data:'])").count() == 0
        assert PRICE in page.locator(".headline").inner_text()
        assert page.evaluate("getComputedStyle(document.querySelector('h1')).direction") == "rtl"
        assert "Scenarios" in page.locator("h2").all_inner_texts()
        assert "The structure" not in page.locator("h2").all_inner_texts()
        assert_displays_well(page)


def test_figures_hold_their_labels_as_written_and_stay_in_their_folder(folder):
    figures = list(folder.glob("out/figures/*.[sp][vn]g"))
    labels = {
        text for path in figures if path.suffix == ".svg" for text in ET.parse(path).getroot().itertext()
    }
    assert {PRICE, CLIMBING, PERSIAN, DISCHARGE, "_wear", "failed (1)"} <= labels
    assert sorted(path for path in folder.parent.rglob("*") if path.suffix in (".svg", ".png")) == sorted(
        figures
    )


def test_a_name_cannot_become_a_spreadsheet_formula(folder):
    assert {row["limit_state"] for row in rows_of(folder / "out" / "reliability.csv")} == {PERSIAN, "'=1+1"}


def test_no_failure_seen_is_shown_as_a_bound(folder):
    first_screen = (folder / "out" / "report.html").read_text(encoding="utf-8").partition("</header>")[0]
    assert "&lt; " in first_screen.rpartition("=1+1")[2]


def test_snakemakes_own_report_carries_ours(folder):
    spillrisk("run", folder, "--out", folder / "out", "--report", "snakemake.html", cwd=folder)
    assert "report.html" in (folder / "snakemake.html").read_text(encoding="utf-8")


def test_with_too_few_finished_runs_the_page_says_that_there_is_no_answer(tmp_path):
    (tmp_path / "runs.csv").write_text("x,y\n1,2\n2,\n3,\n4,\n")
    study = {
        "variables": {"x": {"distribution": "uniform", "lower": 1, "upper": 4}},
        "model": {"kind": "table", "file": "runs.csv"},
        "responses": {"y": {"column": "y"}},
        "limit_states": {"high": {"fails_when": "y > 3"}},
    }
    answers_of(write_study(tmp_path, study), tmp_path / "out", with_report=True)
    (row,) = rows_of(tmp_path / "out" / "reliability.csv")
    assert (row["method"], row["pf"], row["status"]) == ("auto", "", "failed")
    assert "There is no answer yet" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
