"""Through the real SLURM of `.ci/slurm start`. Nothing is submitted without SPILLRISK_TEST_SLURM=1."""

import os
import re
import shutil
import signal
import subprocess
from pathlib import Path

import pytest
from support.counting import CountingStudy, export_text, wait_until
from support.studies import rows_of, spillrisk, write_study

from spillrisk.bundled import shipped_studies
from spillrisk.runs.reading import HEAVY_BYTES

pytestmark = pytest.mark.skipif(
    os.environ.get("SPILLRISK_TEST_SLURM") != "1",
    reason="run `.ci/slurm start` and set SPILLRISK_TEST_SLURM=1 to submit jobs",
)
SLURM = ("--profile", "slurm")
AWKWARD = 'سد هراز {run} $HOME "b"'


@pytest.fixture(autouse=True)
def test_cluster(tmp_path):
    assert "ClusterName=spillrisk-test" in Path("/etc/slurm/slurm.conf").read_text(), "not the test cluster"
    assert not os.environ.get("SLURM_CONF")
    yield
    for job in jobs(tmp_path):
        subprocess.run(["scancel", job["id"]], capture_output=True)


def jobs(folder):
    """All that were submitted from inside this folder, in order."""
    columns = {"id": "i", "state": "T", "comment": "k", "cores": "C", "nodes": "D", "memory": "m"}
    columns |= {"time": "l", "partition": "P", "account": "a", "folder": "Z"}
    layout = "|".join(f"%{letter}" for letter in columns.values())
    listing = subprocess.check_output(["squeue", "-h", "--states=all", "--sort=i", "-o", layout], text=True)
    found = [dict(zip(columns, line.split("|"), strict=True)) for line in listing.splitlines()]
    return [job for job in found if Path(job["folder"]).is_relative_to(folder)]


def small_study(folder, **changes):
    study = CountingStudy(folder, runs=3, **changes)
    study.content["variables"].pop("b")
    study.change(constants={"b": 0.5})
    return study


def test_jobs_get_their_resources_and_a_cancelled_one_is_recovered(tmp_path):
    study = small_study(
        tmp_path,
        resources={"cores": 2, "memory": "600 MB", "wall_time": "20 min", "licences": 1},
        model={"command": ["sh", "solver.sh", "{{ cores }}", "{{ hosts }}", "{{ hostfile }}"]},
    )
    site = study.write(
        "site.yaml", "resources: {partition: long, account: dams, modules: [cfd/2.1], cores: 1}"
    )
    study.write(".bash_profile", 'module() { export LOADED="$*"; }')
    study.advance(until="render")
    first, *others = study.run_ids()
    study.write(f"out/runs/{others[0]}/wall.csv", export_text(float(study.rows("design.csv")[1]["a"]), 0.5))
    study.behave(
        f'echo "$1 $2 $(wc -l <"$3") $LOADED"; [ $run:$call != {first}:1 ] || {{ note end; sleep 300; }}'
    )

    process = study.start(*SLURM, env={"SPILLRISK_SITE": str(site), "HOME": str(tmp_path)})
    wait_until(lambda: first in study.calls() or process.poll() is not None)
    (running,) = (job for job in jobs(tmp_path) if job["state"] in ("PENDING", "RUNNING"))
    assert f"SLURM job {running['id']}" in study.command("status")
    subprocess.run(["scancel", running["id"]], check=True)
    said, _ = process.communicate()
    assert process.returncode == 0, said

    assert [row["state"] for row in study.rows()] == ["done"] * 3
    assert study.calls() == {first: 2, others[1]: 1}
    assert sorted(job["state"] for job in jobs(tmp_path)) == ["CANCELLED", "COMPLETED", "COMPLETED"]
    for job in jobs(tmp_path):
        assert job["comment"].startswith("rule_solve_run")
        asked = [job[key] for key in ("cores", "nodes", "memory", "time", "partition", "account")]
        assert asked == ["2", "1", "600M", "20:00", "long", "dams"]
    assert (study.out / "runs" / first / "solver.log").read_text() == "2 localhost:2 2 load cfd/2.1\n"


def test_jobs_outlive_their_submitter_and_are_not_submitted_twice(tmp_path):
    # Two fit on the node's four cores, so the third is still queued when the submitter dies.
    study = small_study(tmp_path / AWKWARD, resources={"cores": 2})
    study.behave("wait_for go")
    process = study.start(*SLURM)
    wait_until(lambda: (len(jobs(tmp_path)) == 3 and study.calls()) or process.poll() is not None)
    os.killpg(process.pid, signal.SIGKILL)
    process.communicate()
    assert "PENDING" in [job["state"] for job in jobs(tmp_path)]

    process = study.start(*SLURM)
    assert process.stdout.readline() == "Waiting for 3 jobs that an earlier run submitted.\n"
    study.write("go", "")
    said, _ = process.communicate()
    assert process.returncode == 0, said
    assert [job["state"] for job in jobs(tmp_path)] == ["COMPLETED"] * 3
    assert study.calls() == dict.fromkeys(study.run_ids(), 1)
    assert [row["state"] for row in study.rows()] == ["done"] * 3


def test_a_job_that_slurm_refuses_fails_no_run(tmp_path):
    study = small_study(tmp_path, resources={"partition": "absent"})
    said = study.run(*SLURM, status=None)
    assert said.returncode == 2
    assert re.search("SLURM refused a job: .*partition.*Correct `resources`", said.stderr.splitlines()[-1])
    assert "0 done, 3 waiting, 0 failed" in study.command("status")


def test_only_a_large_export_is_harvested_in_a_job(tmp_path):
    study = small_study(tmp_path / AWKWARD, responses={"p": {"column": "pressure", "reduce": "min"}})
    study.advance()
    large = study.out / "runs" / study.run_ids()[0] / "wall.csv"
    row = "3,0,0,7." + "0" * 90 + "\n"
    with large.open("a") as export:
        export.write(row * (HEAVY_BYTES // len(row) + 1) + "4,0,0,-5\n")
    study.run(*SLURM)
    large.unlink()
    (job,) = jobs(tmp_path)
    assert job["comment"].startswith("rule_harvest_run")
    assert job["memory"] != "1000M"
    assert float(study.rows()[0]["p"]) == -5


@pytest.mark.skipif(not shutil.which("simpleFoam"), reason="needs OpenFOAM")
def test_openfoam_gives_the_same_responses_as_on_this_machine(tmp_path):
    study = {
        "variables": {"discharge": {"distribution": "uniform", "lower": 300, "upper": 640, "unit": "m^3/s"}},
        "constants": {"outlet_head": 15, "roughness": {"value": 2, "unit": "mm"}},
        "design": {"runs": 3},
        "model": {
            "kind": "openfoam",
            "template": "openfoam/shaft",
            "stations": str(shipped_studies()["haraz"].with_name("stations.csv")),
            "settings": {"refinement": 0.5},
            "fields": {"pressure": "kinematic", "hydrostatic": {"datum": 0, "vertical": "z"}},
        },
        "responses": {"p": {"column": "pressure", "at": "elbow40_roof"}},
    }
    path = write_study(tmp_path, study)
    for name, flags in {"local": ("--cores", "2"), "cluster": SLURM}.items():
        spillrisk("run", path, "--out", tmp_path / name, "--until", "harvest", *flags)
    assert [job["state"] for job in jobs(tmp_path)] == ["COMPLETED"] * 3
    assert len({row["p"] for row in rows_of(tmp_path / "cluster/responses.csv", state="done")}) == 3
    assert (tmp_path / "cluster/responses.csv").read_bytes() == (
        tmp_path / "local/responses.csv"
    ).read_bytes()
