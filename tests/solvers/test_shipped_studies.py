import os
import re
import shutil

import f90nml
import numpy as np
import pandas as pd
import pytest
import yaml
from scipy.stats import norm
from support.counting import CountingStudy
from support.decks import DARIAN_STATIONS, HARAZ_STATIONS, needs_openfoam, write_files
from support.findings import few_warnings
from support.studies import pf_of, rows_of, spillrisk, write_study
from support.waterways import model_of

from spillrisk.bundled import shipped_studies
from spillrisk.solvers.fluent import END_MARKER

ELBOW_AREA = np.pi * 2.5**2


def content_of(name):
    return yaml.safe_load(shipped_studies()[name].read_text(encoding="utf-8"))


class Shipped(CountingStudy):
    def __init__(self, name, folder):
        self.path, self.out = shipped_studies()[name], folder / "out"

    def folders(self):
        return [self.out / "runs" / run for run in self.run_ids()]


@pytest.fixture
def no_licensed_solver():
    if shutil.which("fluent") or shutil.which("runhyd"):
        pytest.skip("this would start a real Fluent or FLOW-3D")


@pytest.mark.parametrize("name", ["haraz-openfoam", "haraz-fluent", "darian-openfoam", "darian-flow3d"])
def test_the_inputs_are_those_of_the_study_on_the_built_in_model(name):
    ours, theirs = content_of(name), content_of(name.partition("-")[0])
    for variable, entry in ours["variables"].items():
        assert entry | {"note": ""} == theirs["variables"][variable] | {"note": ""}
    assert ours.get("correlation") == theirs.get("correlation")


@pytest.fixture(scope="module")
def haraz_openfoam(tmp_path_factory):
    out = tmp_path_factory.mktemp("haraz-openfoam")
    spillrisk("run", "haraz-openfoam", "--out", out, "--cores", 2)
    return out


@needs_openfoam
def test_haraz_openfoam_completes(haraz_openfoam):
    assert [row["state"] for row in rows_of(haraz_openfoam / "responses.csv")] == ["done"] * 35
    logs = [log.read_text() for log in haraz_openfoam.glob("runs/*/solver.log")]
    assert sum("SIMPLE solution converged" in log for log in logs) == 35
    assert 0 < pf_of(haraz_openfoam, limit_state="P1") <= pf_of(haraz_openfoam, limit_state="any_point")
    # The whole wall's faces and the probes' points are read in different ways, and agree.
    anywhere, at_points = (pf_of(haraz_openfoam, limit_state=name) for name in ("anywhere", "any_point"))
    assert anywhere == pytest.approx(at_points, rel=0.25)
    unused = rows_of(haraz_openfoam / "findings.csv", code="unused_variable")
    assert {row["subject"] for row in unused} == {"temperature", "air_density"}
    few_warnings(haraz_openfoam)
    assert "kinematic" in (haraz_openfoam / "report.html").read_text(encoding="utf-8")


@needs_openfoam
def test_its_elbow_pressure_is_within_a_tenth_of_a_velocity_head_of_the_built_in_models(
    haraz_openfoam, tmp_path
):
    """The elbow lowers this wall's pressure by 0.53 velocity heads in the built-in model's free vortex.

    OpenFOAM's is higher: its boundary layer and secondary flow slow the water along the inner wall.
    """
    runs = pd.read_csv(haraz_openfoam / "responses.csv")
    given = {
        "discharge": 3764.7 * runs["inlet_velocity"],
        "roughness": runs["roughness"] / 1000,
        "density": runs["density"],
        "outlet_head": 15,
    }
    built_in = model_of(tmp_path, HARAZ_STATIONS.read_text(), flow="drowned")(given)
    expected = built_in.columns["pressure"][:, built_in.labels.index("elbow40_roof")]
    velocity_head = runs["density"] * (given["discharge"] / ELBOW_AREA) ** 2 / 2
    assert ((runs["p_elbow"] - expected) / velocity_head).between(0, 0.1).all()


@needs_openfoam
def test_its_probability_follows_from_the_runs_by_similarity(haraz_openfoam):
    """At these Reynolds numbers a wall's pressure coefficient depends on the roughness alone."""
    runs = pd.read_csv(haraz_openfoam / "responses.csv")

    def still_part(density, p_vapour, inlet_velocity):
        """Of the index at elbow20_roof, 5.92 m below the tailwater."""
        head = density * (3764.7 * inlet_velocity / ELBOW_AREA) ** 2 / 2
        return (96842 - p_vapour + density * 9.80665 * 5.92) / head

    coefficient = runs["sigma_1"] - still_part(runs["density"], runs["p_vapour"], runs["inlet_velocity"])
    curve = np.polynomial.Polynomial.fit(np.log(runs["roughness"]), coefficient, 3)
    assert curve(np.log(runs["roughness"].to_numpy())) == pytest.approx(coefficient.to_numpy(), abs=0.005)
    draw, count = np.random.default_rng(1), 400_000
    still = still_part(996.58, draw.normal(2986.41, 766.36, count), draw.uniform(0.04, 0.17, count))
    pf = np.mean(still + curve(np.log(draw.uniform(0.1, 20, count))) <= 0.2)
    assert pf_of(haraz_openfoam, limit_state="P1") == pytest.approx(pf, rel=0.3)


def write_fluent_export(folder):
    """As Fluent would for this journal, if the pressure were -(0.1 + z / 100) velocity heads."""
    journal = (folder / "run.jou").read_text()
    given = {name: float(value) for name, value in re.findall(r'edit "(\w+)" definition "(\S+)', journal)}
    head = given["rho_water"] * (3764.7 * given["v_inlet"] / ELBOW_AREA) ** 2 / 2
    lines = ["nodenumber, x-coordinate, y-coordinate, z-coordinate, water-vof,velocity-magnitude, pressure"]
    for point in re.findall(r"point-surface \w+ (.*)", journal):
        x, y, z = map(float, point.split())
        lines.append(f"{1:10}," + ",".join(f"{n:16.9E}" for n in (x, y, z, 1, 0, -head * (0.1 + z / 100))))
    write_files(folder, {"wall.csv": "\n".join(lines) + "\n"})


def test_haraz_fluent_writes_35_journals_and_waits_for_their_exports(tmp_path, no_licensed_solver):
    study = Shipped("haraz-fluent", tmp_path)
    assert "interim" in study.advance()
    assert [row["state"] for row in study.rows()] == ["waiting"] * 35
    assert len({(folder / "run.jou").read_text() for folder in study.folders()}) == 35
    assert "fluent 3ddp -g -t1 -i run.jou" in (study.folders()[0] / "solve.sh").read_text()

    for folder in study.folders():
        write_fluent_export(folder)
    write_files(study.folders()[0], {"fluent-1.trn": "Error at Node 0: floating point exception\n"})
    write_files(study.folders()[1], {"fluent-1.trn": f"Flow time = 850s, time step = 85000\n{END_MARKER}\n"})
    assert study.advance()["failed_runs"].subject == "diverged"
    runs = pd.read_csv(study.out / "responses.csv")
    assert runs["state"].tolist() == ["failed"] + ["done"] * 34
    head = runs["density"] * (3764.7 * runs["inlet_velocity"] / ELBOW_AREA) ** 2 / 2
    at_the_throat = (96842 - runs["p_vapour"]) / head - 0.29
    assert runs["sigma_1"][1:].to_numpy() == pytest.approx(at_the_throat[1:].to_numpy(), rel=1e-3, abs=1e-3)


# Stand-ins for FLOW-3D. The pressure is 10 kPa and the speed (discharge / 100, 0, 0).
RUNHYD = """#!/bin/sh
echo ' &pltreq /' >flsinp.$1
echo ' end of calculation at   t =    6.00031E+01,      cycle =      18495' >hd3msg.$1
echo ' normal completion' >>hd3msg.$1
"""
GUIPOST = r"""#!/bin/sh
grep -q omode=10 "$3" || exit 1
flow=$(sed -n 's/.*flrbct(1,1)=\(.*\),/\1/p' prepin.chute)
for time in 30.0 60.0; do
  printf 'Chute\ntime= %s\nvalues\n-1\n5 p u v w f\n' $time
  awk -v flow="$flow" 'NR == 4; NR > 4 { printf "%s 1E4 %.9E 0 0 1\n", $0, flow / 100 }' transf.in
done >transf.out
"""


def test_darian_flow3d_writes_three_layouts_and_reads_their_results(
    tmp_path, monkeypatch, no_licensed_solver
):
    study = Shipped("darian-flow3d", tmp_path)
    assert "interim" in study.advance()
    for row, folder in zip(study.rows(state="waiting"), study.folders(), strict=True):
        deck = f90nml.read(folder / "prepin.chute")
        assert deck["bcdata"]["flrbct"] == [[2600 * float(row["flow_factor"])]]
        assert deck["obs"]["rough"] == pytest.approx([float(row["roughness"]) / 1000], rel=1e-14)
        assert ("ioh" in deck["obs"]) == (row["scenario"] == "ramp and ducts")
    assert len(study.stored()) == 18

    for program in write_files(tmp_path / "bin", {"runhyd": RUNHYD, "guipost": GUIPOST}).iterdir():
        program.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path / 'bin'}{os.pathsep}{os.environ['PATH']}")
    study.advance()
    runs = pd.read_csv(study.out / "responses.csv")
    assert runs["state"].tolist() == ["done"] * 18
    for station in (180, 240, 301):
        assert runs[f"p_{station}"].to_numpy() == pytest.approx(1e4)
        assert runs[f"v_{station}"].to_numpy() == pytest.approx(26 * runs["flow_factor"].to_numpy())


@needs_openfoam
def test_darian_openfoam_on_a_coarse_mesh(tmp_path):
    content = content_of("darian-openfoam")
    content["model"] |= {"stations": str(DARIAN_STATIONS), "settings": {"refinement": 0.35}}
    del content["responses"]["floor"], content["limit_states"]["anywhere"]
    content |= {"design": {"runs": 6}, "surrogate": {"method": "linear"}}
    out = tmp_path / "out"
    spillrisk("run", write_study(tmp_path, content), "--out", out, "--cores", 2, "--until", "reliability")
    runs = pd.read_csv(out / "responses.csv")
    given = {"discharge": 2600 * runs["flow_factor"], "roughness": runs["roughness"] / 1000}
    built_in = model_of(tmp_path, DARIAN_STATIONS.read_text(), flow="open")(given)
    expected = built_in.columns["mean_speed"][:, built_in.labels.index("s211_floor")]
    assert runs["v_211"].to_numpy() == pytest.approx(expected, rel=0.05)

    # Given a run's pressure and speed, the margin is normal; the runs sample the rest.
    head = 997.99 * runs["v_180"] ** 2 / 2
    margin = 89730 - 2828.57 + runs["p_180"] - 0.25 * head
    pf = norm.cdf(-margin / np.sqrt(6599.3**2 + 1792.3**2 + (0.01 * head) ** 2)).mean()
    assert pf_of(out, limit_state="at 180 m") == pytest.approx(pf, rel=0.15)
