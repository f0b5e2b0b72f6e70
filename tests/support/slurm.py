"""What the tests on the real SLURM share."""

import subprocess
from pathlib import Path

from support.counting import CountingStudy

SLURM = ("--profile", "slurm")


def jobs(folder):
    """All that were submitted from inside this folder, in order."""
    columns = {"id": "i", "state": "T", "name": "j", "cores": "C", "nodes": "D", "memory": "m"}
    columns |= {"time": "l", "partition": "P", "account": "a", "folder": "Z"}
    layout = "|".join(f"%{letter}" for letter in columns.values())
    listing = subprocess.check_output(["squeue", "-h", "--states=all", "--sort=i", "-o", layout], text=True)
    found = [dict(zip(columns, line.split("|"), strict=True)) for line in listing.splitlines()]
    return [job for job in found if Path(job["folder"]).is_relative_to(folder)]


def small_study(folder, runs=3, **changes):
    study = CountingStudy(folder, runs=runs, **changes)
    study.content["variables"].pop("b")
    study.change(constants={"b": 0.5})
    return study
