"""`check`, the checkout's own Snakefile, and where results may be written."""

import shutil

import pytest
from support.counting import CountingStudy
from support.studies import rows_of, snakemake

from spillrisk import cli
from spillrisk.bundled import workflow_folder

CHECKOUT = workflow_folder().parent


def files(folder):
    return sorted(folder.rglob("*"))


def test_check_says_what_would_run_and_writes_nothing(study):
    before = files(study.folder)
    said = study.command("check")
    assert "is valid: 2 variables, 1 response, 1 limit state" in said
    assert "6 runs would start" in said
    assert "6 because no run has been made at these inputs" in said
    assert files(study.folder) == before


@pytest.mark.parametrize("command", ["check", "status", "clean"])
@pytest.mark.parametrize("has_design", [True, False])
def test_looking_at_a_study_runs_none_of_its_code(study, command, has_design):
    trace = study.folder / "trace"
    study.write("helper.py", f"open({str(trace)!r}, 'w')")
    study.write("model.py", f"import helper\nopen({str(trace)!r}, 'w')\ndef f(a, b):\n    return a + b\n")
    study.content |= {
        "model": {"kind": "python", "function": "model.py:f"},
        "responses": {"p": {"column": "p"}},
    }
    if not has_design:
        del study.content["design"], study.content["surrogate"]
    study.change()
    study.command(command)
    assert not trace.exists()


@pytest.mark.parametrize(
    "change",
    [
        {"name": "../outside"},
        {"name": ".."},
        {"name": "/outside"},
        {"model": {"export": "../../outside.csv"}},
        {"responses": {"../outside": {"column": "pressure", "reduce": "min"}}},
    ],
)
def test_a_name_that_leads_out_of_the_results_folder_is_refused(study, change, tmp_path, monkeypatch, capsys):
    study.change(**change)
    monkeypatch.chdir(study.folder)
    before = files(tmp_path)
    assert cli.main(["run", "study.yaml"]) == 2
    assert "study.yaml, line" in capsys.readouterr().err
    assert files(tmp_path) == before


def test_a_users_file_with_the_name_of_a_later_result_is_not_overwritten(study):
    study.write("out/spillrisk.json", '{"format": 1}')
    mine = study.write("out/optimum.csv", "worked out by hand")
    assert "optimum.csv: It would be overwritten" in study.command("run", status=2)
    assert mine.read_text() == "worked out by hand"


def test_a_folder_with_other_files_of_the_same_names_is_refused(study):
    mine = study.write("out/responses.csv", "measured in the laboratory")
    assert "It would be overwritten" in study.command("run", status=2)
    assert mine.read_text() == "measured in the laboratory"


@pytest.mark.parametrize(
    ("site", "cores"), [("# Nothing yet.\n", 1), ("resources: {cores: 8, account: dams}", 8)]
)
def test_the_site_file_fills_in_what_the_study_leaves_open(study, site, cores):
    study.write("../settings/spillrisk/site.yaml", site)
    study.change(resources={"account": "mine"})
    resources = study.session().resources
    assert (resources["cores"], resources["account"]) == (cores, "mine")


def test_too_few_runs_are_refused_before_any_is_made(study):
    study.change(surrogate={"method": "quadratic"}, design={"runs": 4})
    assert "Too few runs" in study.command("run", status=2)
    assert not study.out.exists()


def test_snakemake_in_a_checkout_runs_the_same_rules(tmp_path):
    checkout = tmp_path / "checkout"
    shutil.copytree(workflow_folder(), checkout / "workflow")
    shutil.copy(CHECKOUT / "Snakefile", checkout)
    odd = "../../../../outside"
    study, same = (
        CountingStudy(folder, scenarios={odd: {}}, limit_states={odd: {"fails_when": "p > 1"}})
        for folder in (checkout / "config/mine", tmp_path / "same")
    )
    (checkout / "config/config.yaml").write_text("study: config/mine/study.yaml")

    snakemake("--cores", "2", cwd=checkout)
    out = checkout / "results/counted"
    same.advance(until="fit")
    for table in ("design.csv", "responses.csv", "surrogates.csv"):
        assert (out / table).read_bytes() == (same.out / table).read_bytes()
    assert rows_of(out / "reliability.csv", method="auto", limit_state=odd, scenario=odd)
    assert all(path.is_relative_to(out) for path in tmp_path.rglob("*outside*"))

    report = (out / "report.html").read_bytes()
    assert "Nothing to be done" in snakemake("--cores", "2", "--report", "--report-after-run", cwd=checkout)
    assert (checkout / "report.html").exists()
    assert (out / "report.html").read_bytes() == report
    assert study.calls().total() == 6
    assert "in a good condition" in snakemake("--lint", cwd=checkout)
