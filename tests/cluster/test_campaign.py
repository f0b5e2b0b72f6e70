"""A campaign on the real SLURM in which everything goes wrong."""

import os
import random
import shutil
import signal
import subprocess
from collections import Counter
from contextlib import suppress

import psutil
import pytest
from support.counting import wait_until
from support.slurm import SLURM, jobs, small_study

from spillrisk.engine.session import WORKFLOW_LOCK
from spillrisk.locks.claims import live_claims

# A solver saves a checkpoint, and then waits until the test lets it end.
SOLVER = 'echo $call >saved; echo "$SLURM_JOB_ID $$" >working; wait_for "go-$run"'
FAILING_COMMANDS = {
    "squeue": """[ ! -e outage ] || { echo >>refused; echo "Unable to contact slurm controller" >&2; exit 1; }""",
    "sbatch": """
if rm limit 2>/dev/null; then echo "sbatch: error: QOSMaxSubmitJobPerUserLimit" >&2; exit 1; fi
if rm timeout 2>/dev/null; then (cd "$OLDPWD" && $real "$@") >/dev/null; echo "Socket timed out" >&2; exit 1; fi""",
}


class Campaign:
    def __init__(self, folder):
        resources = {"licences": 2, "partition": "low", "retries": 20}
        self.study = small_study(folder, runs=5, model={"checkpoint": "saved"}, resources=resources)
        self.study.behave(SOLVER)
        self.folder, self.said = folder, ""
        for name, text in FAILING_COMMANDS.items():
            script = f'#!/bin/sh\nreal={shutil.which(name)}\ncd "{folder}"\n{text}\ncd "$OLDPWD"\nexec $real "$@"\n'
            self.study.write(f"bin/{name}", script).chmod(0o755)
        self.start()

    def start(self):
        self.process = self.study.start(*SLURM, env={"PATH": f"{self.folder / 'bin'}:{os.environ['PATH']}"})
        lock = self.study.out / WORKFLOW_LOCK
        wait_until(lambda: self.process.pid in [claim.pid for claim in live_claims(lock).values()])

    def collect(self):
        self.said += self.process.communicate(timeout=300)[0]

    def solvers(self):
        assert self.process.poll() is None, self.process.stdout.read()
        running = {job["id"] for job in jobs(self.folder) if job["state"] == "RUNNING"}
        found = []
        for path in sorted(self.study.out.glob("runs/*/working")):
            with suppress(ValueError, OSError, psutil.Error):
                job, pid = path.read_text().split()
                solver = psutil.Process(int(pid))
                if job in running and solver.cwd() == str(path.parent):
                    found.append((path.parent.name, job, solver))
        return found

    def strike(self, fault, chance):
        run, job, solver = chance.choice(wait_until(self.solvers, pause=0.5))
        if fault in ("limit", "timeout"):
            self.study.write(fault, "")
        if fault in ("scancel", "limit", "timeout"):
            subprocess.run(["scancel", job], check=True)
        elif fault == "kill the solver":
            solver.kill()
        elif fault == "kill the job":
            subprocess.run(["scancel", "--full", "--signal=KILL", job], check=True)
        elif fault == "requeue":
            subprocess.run(["scontrol", "requeue", job], check=True)
            wait_until(
                lambda: (job, "PENDING") in {(one["id"], one["state"]) for one in jobs(self.folder)},
                pause=0.5,
            )
            # SLURM would hold it for two minutes.
            subprocess.run(["scontrol", "update", f"JobId={job}", "StartTime=now+4"], check=True)
        elif fault == "preempt":
            subprocess.run(
                ["srun", "-p", "high", "-N2", "-n4", "true"], cwd="/", capture_output=True, check=True
            )
        elif fault == "outage":
            self.study.write("refused", "")
            self.study.write("outage", "")
            wait_until(lambda: len((self.folder / "refused").read_text()) >= 3)
            (self.folder / "outage").unlink()
            return
        else:
            if fault == "cancel the study":
                assert "cancelled" in self.study.command("cancel")
                assert not [one for one in jobs(self.folder) if one["state"] in ("PENDING", "RUNNING")]
            else:
                self.process.send_signal(signal.SIGKILL if fault == "kill spillrisk" else signal.SIGTERM)
            self.collect()
            old_jobs = jobs(self.folder)
            self.start()
            # The new process waits for the old jobs.
            if fault != "cancel the study":
                self.study.write(f"go-{run}", "")
                wait_until(lambda: ("end", run) in self.study.events())
                others = [one["id"] for one in old_jobs if one["id"] != job]
                subprocess.run(["scancel", *others], capture_output=True)
                wait_until(lambda: not [one for one in self.solvers() if one[1] in others], pause=0.5)
            return
        wait_until(lambda: not solver.is_running() or solver.status() == psutil.STATUS_ZOMBIE)


def test_twenty_mixed_faults_end_with_every_run_solved_once(tmp_path):
    chance = random.Random(12)
    faults = 2 * ["kill the solver", "kill the job", "scancel", "requeue", "limit", "timeout", "outage"]
    faults += [*3 * ["preempt"], "cancel the study", "kill spillrisk", "stop spillrisk"]
    chance.shuffle(faults)
    assert len(faults) == 20
    campaign = Campaign(tmp_path)
    study = campaign.study
    try:
        for fault in faults:
            campaign.strike(fault, chance)
        for run in study.run_ids():
            study.write(f"go-{run}", "")
        campaign.collect()
    finally:
        campaign.process.kill()

    assert campaign.process.returncode == 0, campaign.said
    assert Counter(run for event, run in study.events() if event == "end") == dict.fromkeys(
        study.run_ids(), 1
    )
    assert [float(row["p"]) - float(row["a"]) for row in study.rows(state="done")] == pytest.approx([0.5] * 5)
    assert not list(study.out.glob("runs/*/attempts")), "a run started again although it had a checkpoint"
    for line in (
        "gives no answer",
        "was preempted",
        "put back in the queue",
        "no more jobs",
        "did not confirm",
    ):
        assert line in campaign.said
