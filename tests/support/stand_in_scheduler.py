"""Stand-ins for the commands of SLURM, PBS and LSF. Run as a program, it answers for one command."""

import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

COMMANDS = ("sbatch", "squeue", "scancel", "qsub", "qselect", "qstat", "qdel", "bsub", "bjobs", "bkill")
ACTIVE = ("waiting", "running")
SLURM = {"waiting": "PENDING", "running": "RUNNING", "preempted": "PREEMPTED", "timeout": "TIMEOUT"}
SLURM |= {"cancelled": "CANCELLED", "done": "COMPLETED"}
PBS_STATUS = {"timeout": -29, "cancelled": 271, "done": 0}
LSF_REASON = {"timeout": "TERM_RUNLIMIT", "preempted": "TERM_PREEMPT", "cancelled": "TERM_OWNER"}


class StandIn:
    """Jobs wait until a test changes their state. With `runs_jobs` they start at once."""

    def __init__(self, folder):
        self.folder = Path(folder)

    def install(self, runs_jobs=False):
        """Gives the PATH with these commands first."""
        (self.folder / "bin").mkdir(parents=True)
        for name in COMMANDS:
            call = shlex.join([sys.executable, "-IS", __file__, str(self.folder), name])
            (self.folder / "bin" / name).write_text(f'#!/bin/sh\nexec {call} "$@"\n')
            (self.folder / "bin" / name).chmod(0o755)
        self.set_faults(runs_jobs=runs_jobs)
        return f"{self.folder / 'bin'}{os.pathsep}{os.environ['PATH']}"

    def set_faults(self, **faults):
        """`queue` and `submit` are error messages. With `accepts`, the failed submission still makes a job."""
        (self.folder / "faults").write_text(json.dumps(faults))

    def jobs(self):
        paths = sorted(self.folder.glob("*.job"), key=lambda path: int(path.stem))
        return {
            path.stem: json.loads(path.read_text())
            | {"state": path.with_suffix(".state").read_text().strip()}
            for path in paths
        }

    def set_state(self, job, state):
        (self.folder / f"{job}.state").write_text(state)

    def answer(self, command, *arguments):
        faults = json.loads((self.folder / "faults").read_text())
        if command in ("sbatch", "qsub", "bsub"):
            if "submit" not in faults or faults.get("accepts"):
                job = self.accept(command, arguments, faults.get("runs_jobs"))
            if "submit" in faults:
                sys.exit(faults["submit"])
            return {
                "sbatch": job,
                "qsub": f"{job}.server",
                "bsub": f"Job <{job}> is submitted to queue <a>.",
            }[command]
        if "queue" in faults:
            sys.exit(faults["queue"])
        named = [
            found[1] for one in arguments if (found := re.fullmatch(r"(?:--jobs=)?(\d+)(\.server)?", one))
        ]
        jobs = {job: facts for job, facts in self.jobs().items() if job in named or not named}
        if command in ("scancel", "qdel", "bkill"):
            for job in named:
                self.set_state(job, "cancelled")
            return ""
        return "\n".join(
            filter(None, (line(command, job, facts, bool(named)) for job, facts in jobs.items()))
        )

    def accept(self, command, arguments, runs):
        job, words = str(len(self.jobs()) + 1), " ".join(arguments)
        script = sys.stdin.read() if command == "bsub" else Path(arguments[-1]).read_text()
        name = re.search(r"(?:--job-name=|-N |-J )(\S+)", words)
        self.set_state(job, "running" if runs else "waiting")
        (self.folder / f"{job}.sh").write_text(script)
        (self.folder / f"{job}.job").write_text(json.dumps({"name": name and name[1], "options": words}))
        if runs:
            # As in PBS Pro, the node file has a line for each of `mpiprocs`.
            slots = re.search(r"(?:mpiprocs=|-n )(\d+)", words)
            slots = int(slots[1]) if slots else 1
            (self.folder / f"{job}.nodes").write_text("localhost\n" * slots)
            hosts = {
                "qsub": {"PBS_NODEFILE": str(self.folder / f"{job}.nodes")},
                "bsub": {"LSB_MCPU_HOSTS": f"localhost {slots}"},
            }
            subprocess.Popen(
                ["sh", "-c", f"sh {job}.sh; echo done >{job}.state"],
                cwd=self.folder,
                env=os.environ | hosts[command],
                start_new_session=True,
                **dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL),
            )
        return job


def line(command, job, facts, is_named):
    name, state = facts["name"], facts["state"]
    if command == "squeue":
        return SLURM[state] if is_named else f"{job}|{SLURM[state]}|{name}"
    if command == "qstat":
        letter = {"waiting": "Q", "running": "R"}.get(state, "F")
        status = f"    Exit_status = {PBS_STATUS[state]}\n" if state in PBS_STATUS else ""
        return f"Job Id: {job}.server\n    Job_Name = {name[:20]}\n\t{name[20:]}\n    job_state = {letter}\n{status}"
    if is_named:
        return f"Job <{job}>, Status <{'DONE' if state == 'done' else 'EXIT'}>; {LSF_REASON.get(state, '')}"
    if state not in ACTIVE:
        return ""
    return (
        f"{job}.server" if command == "qselect" else f"{job}|{'PEND' if state == 'waiting' else 'RUN'}|{name}"
    )


if __name__ == "__main__":
    print(StandIn(sys.argv[1]).answer(*sys.argv[2:]))
