"""The main job, from an installed wheel and outside the checkout."""

import math
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support.browser import assert_displays_well, opened
from support.findings import few_warnings
from support.sizes import size
from support.studies import pf_of, rows_of, spillrisk

ROOT = Path(__file__).parents[2]
TABLES = ("design", "responses", "surrogates", "reliability", "curves", "findings")


def pip(*arguments):
    options = ["--quiet", "--no-deps", "--no-build-isolation", "--no-index"]
    subprocess.run([sys.executable, "-m", "pip", arguments[0], *options, *arguments[1:]], check=True)


def files_in(site):
    return {
        path.relative_to(site) for path in (site / "spillrisk").rglob("*") if "__pycache__" not in path.parts
    }


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed")
    pip("wheel", "--wheel-dir", folder / "wheel", ROOT)
    pip("install", "--target", folder / "site", *(folder / "wheel").glob("*.whl"))
    return folder / "site"


@pytest.fixture(scope="module")
def run(site, tmp_path_factory):
    folder = tmp_path_factory.mktemp("elsewhere")

    def run(*flags):
        return spillrisk("run", "haraz", *flags, cwd=folder, env={"PYTHONPATH": str(site)}, cold=True)

    run.folder, run.first = folder, run("--cores", "2")
    return run


@pytest.fixture(scope="module")
def out(run):
    return run.folder / "results" / "haraz"


def index_in_the_elbow(inlet_velocity, roughness, density, p_vapour):
    """At the inner wall, 10 degrees into the bend: Bernoulli from the outlet, Colebrook, and a free vortex."""
    speed = 3764.7 * inlet_velocity / (np.pi * 2.5**2)
    root = np.full_like(speed, 7.0)
    for _ in range(20):
        root = -2 * np.log10(roughness / 5000 / 3.7 + 2.51 * root * 1.002e-3 / (density * speed * 5))
    length = 80 + 12.5 * np.radians(80)
    wall_speed = (1 + np.sqrt(1 - 0.2**2)) / 2 / (1 - 0.2)
    coefficient = 1 + length / 5 / root**2 + 8 * 0.012 - wall_speed**2
    depth = 20 - (17.5 - 10 * np.sin(np.radians(10)))
    air = 101325 * (1 - 0.0065 * 380 / 288.15) ** 5.25588
    return coefficient + (air + density * 9.80665 * depth - p_vapour) / (density * speed**2 / 2)


def test_it_writes_every_result_and_says_where(run, out, site):
    assert all(rows_of(out / f"{name}.csv") for name in TABLES)
    assert len(list((out / "runs").glob("*/run.json"))) == 35
    assert {path.stem for path in out.glob("figures/*.svg")} == {
        path.stem for path in out.glob("figures/*.png")
    }
    assert str(out / "report.html") in run.first.stdout
    assert "any_point" in run.first.stdout and "rule " not in run.first.stdout + run.first.stderr
    assert str(site) in (out / ".spillrisk" / "session.json").read_text()


def test_the_terminal_needs_at_most_24_lines_of_100_columns(run, out):
    lines = run.first.stdout.replace(str(out), "/home/engineer/spillrisk/results/haraz").splitlines()
    assert sum(max(1, math.ceil(len(line) / 100)) for line in lines) <= 24
    assert run.first.stdout.count("warning: ") == len(few_warnings(out))


def test_the_runs_follow_the_energy_line(out):
    rows = rows_of(out / "responses.csv", state="done")
    columns = {name: np.array([float(row[name]) for row in rows]) for name in list(rows[0])[3:]}
    inputs = (columns[name] for name in ("inlet_velocity", "roughness", "density", "p_vapour"))
    assert columns["sigma_1"] == pytest.approx(index_in_the_elbow(*inputs), rel=1e-3)


def test_the_interval_from_35_runs_holds_an_independent_sample_of_the_model(out):
    rng, count = np.random.default_rng(5), 400_000
    inputs = rng.uniform(0.04, 0.17, count), rng.uniform(0.1, 20, count)
    index = index_in_the_elbow(*inputs, rng.normal(996.58, 3.191, count), rng.normal(2986.41, 766.36, count))
    assert pf_of(out, "direct", limit_state="P1") == pytest.approx(np.mean(index <= 0.2), rel=0.05)
    for row in rows_of(out / "curves.csv", limit_state="P1", method="auto"):
        assert float(row["pf_low"]) <= np.mean(index <= float(row["value"])) <= float(row["pf_high"])


def test_curves_damage_classes_and_the_system_agree(out):
    curves = {
        method: np.array(
            [float(row["pf"]) for row in rows_of(out / "curves.csv", limit_state="P1", method=method)]
        )
        for method in ("form", "sorm", "mcs", "auto")
    }
    assert len(curves["mcs"]) == 11 and np.all(np.diff(curves["mcs"]) >= 0)
    details = {
        (row["quantity"], row["of"]): row["value"] for row in rows_of(out / "details.csv", subject="P1")
    }
    rmse = np.sqrt(np.mean((curves["form"] - curves["mcs"]) ** 2))
    assert float(details["curve_rmse", "sigma_cr: form, mcs"]) == pytest.approx(rmse)
    classes = [float(details["damage_class", name]) for name in ("major", "minor", "none")]
    assert np.cumsum(classes) == pytest.approx([curves["auto"][0], curves["auto"][-1], 1])
    points = [pf_of(out, "mcs", limit_state=f"P{number}") for number in (1, 2, 3, 4)]
    assert max(points) <= pf_of(out, "mcs", limit_state="any_point") <= sum(points)


def test_the_map_of_the_whole_wall_agrees_with_the_model_at_the_kept_points(out):
    rows = {row["label"]: row for row in rows_of(out / "maps" / "anywhere.csv")}
    assert len(rows) == 46
    for name, label in (("P1", "elbow10_roof"), ("P2", "elbow20_roof"), ("P4", "elbow90_roof")):
        assert (
            float(rows[label]["pf_low"])
            < pf_of(out, "direct", limit_state=name)
            < float(rows[label]["pf_high"])
        )
    assert pf_of(out, limit_state="anywhere") == pytest.approx(
        pf_of(out, "direct", limit_state="anywhere"), rel=0.1
    )


def test_temperature_shows_as_having_no_effect_of_its_own(out):
    assert rows_of(out / "findings.csv", code="unused_variable", subject="temperature")


def test_a_second_run_does_nothing(run, out):
    files = [*out.glob("*.csv"), out / "report.html", *out.glob("runs/*/*")]
    before = [path.stat().st_mtime_ns for path in files]
    assert run().stdout == run.first.stdout
    assert [path.stat().st_mtime_ns for path in files] == before


def test_one_core_gives_the_same_tables(run, out):
    until, tables = size(("harvest", TABLES[:2]), ("reliability", TABLES))
    spillrisk("run", "haraz", "--cores", "1", "--until", until, "--out", "alone", cwd=run.folder)
    for name in tables:
        assert (run.folder / "alone" / f"{name}.csv").read_text() == (out / f"{name}.csv").read_text()


def test_the_report_answers_on_its_first_screen(out):
    with opened(out / "report.html") as page:
        header = page.locator("header")
        assert header.locator("table").first.bounding_box()["y"] < 400
        assert f"{100 * pf_of(out, limit_state='anywhere'):.3g}\u00a0%" in header.inner_text()
        assert "'Cavitation anywhere on the wall'" in page.locator(".headline").inner_text()
        assert header.locator("img").count() == 1
        assert not list(out.glob("figures/response-*"))
        assert all(words in header.inner_text() for words in ("elbow10_roof", "trusted", "Next"))
        headings = page.locator("h2").all_inner_texts()
        assert {"Runs", "The structure", "Surrogates", "Thresholds", "Published figures"} <= set(headings)
        assert "Scenarios" not in headings
        assert_displays_well(page)


def test_the_wheel_carries_every_study_and_what_it_needs(site, tmp_path):
    names = sorted(path.parent.name for path in ROOT.glob("config/studies/*/study.yaml"))
    carried = {path.relative_to("spillrisk/_bundled") for path in files_in(site) if "_bundled" in path.parts}
    needed = (path for folder in ("config/studies", "cfd_templates") for path in (ROOT / folder).rglob("*"))
    assert {path.relative_to(ROOT) for path in needed if "__pycache__" not in path.parts} <= carried
    names = size(["flood-record", "haraz", "haraz-fluent", "karun4", "ogee"], names)
    script = (
        "import sys; from spillrisk.cli import main\n"
        "for name in sys.argv[1:]:\n"
        "    assert main(['init', name, f'copy of {name}']) == 0, name\n"
        # Only the user can supply Fluent's base case.
        "    assert main(['check', f'copy of {name}']) == (2 if name == 'haraz-fluent' else 0), name"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, *names],
        cwd=tmp_path,
        env={"PYTHONPATH": str(site)},
        capture_output=True,
    )
    assert done.returncode == 0, done.stderr.decode()
    assert done.stdout.count(b" is valid") == len(names) - 1 > 3


def test_a_git_url_installs_the_same_files(site, tmp_path):
    if not shutil.which("git") or not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    if subprocess.run(["git", "status", "--porcelain"], cwd=ROOT, capture_output=True).stdout:
        pytest.skip("the checkout has uncommitted changes")
    pip("install", "--target", tmp_path, f"git+{ROOT.as_uri()}")
    assert files_in(tmp_path) == files_in(site)
