"""Running the command line on a study, as a user would."""

import csv
import os
import subprocess
import sys

import yaml
from support.warm_start import CAN_START_WARM, WarmProcess


def spillrisk(*arguments, cwd=None, status=0, env=None, cold=False, program="spillrisk"):
    """The finished process, after checking its exit status. `status=None` accepts any.

    With `cold`, the command and each of its jobs start a new Python, as they do for a user.
    """
    arguments = list(map(str, arguments))
    if cold or not CAN_START_WARM:
        done = subprocess.run(
            [sys.executable, "-m", program, *arguments],
            cwd=cwd,
            env=os.environ | (env or {}),
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
        )
    else:
        process = WarmProcess(arguments, cwd, env, program=program)
        done = subprocess.CompletedProcess(arguments, process.wait(), *process.communicate())
    assert status in (None, done.returncode), done.stdout + done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    return done


def snakemake(*arguments, cwd):
    """What Snakemake's own command prints."""
    done = spillrisk(*arguments, cwd=cwd, program="snakemake")
    return done.stdout + done.stderr


def write_study(folder, study):
    """`study` is YAML text, or the data to dump as such."""
    folder.mkdir(parents=True, exist_ok=True)
    text = study if isinstance(study, str) else yaml.safe_dump(study, sort_keys=False, allow_unicode=True)
    (folder / "study.yaml").write_text(text, encoding="utf-8")
    return folder / "study.yaml"


def rows_of(path, **wanted):
    """The rows of a result table whose cells equal `wanted`."""
    with path.open(encoding="utf-8", newline="") as stream:
        return [row for row in csv.DictReader(stream) if wanted.items() <= row.items()]


def pf_of(out, method="auto", **wanted):
    (row,) = rows_of(out / "reliability.csv", method=method, **wanted)
    return float(row["pf"])
