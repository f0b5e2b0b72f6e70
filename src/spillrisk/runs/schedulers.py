"""What a cluster's scheduler knows: a job's hosts, and the jobs that are still in its queue."""

import os
import re
import subprocess
from collections import Counter
from pathlib import Path

from spillrisk.errors import InputError
from spillrisk.runs.store import RUN_ID


def _ask(*command: str) -> str:
    return subprocess.run(command, capture_output=True, text=True, check=True, timeout=300).stdout


def allocated_hosts(asked: int) -> dict[str, int]:
    """Cores by host for the job that this process runs in."""
    if job := os.environ.get("SLURM_JOB_ID"):
        # Snakemake's job step removes SLURM's own host variables.
        return slurm_hosts(_ask("scontrol", "show", "job", "--details", job))
    if path := os.environ.get("PBS_NODEFILE"):
        return Counter(Path(path).read_text().split())
    if words := os.environ.get("LSB_MCPU_HOSTS", "").split():
        return dict(zip(words[::2], map(int, words[1::2]), strict=True))
    if path := os.environ.get("PE_HOSTFILE"):
        return {line.split()[0]: int(line.split()[1]) for line in Path(path).read_text().splitlines()}
    return {"localhost": asked}


def slurm_hosts(description: str) -> dict[str, int]:
    """Deals out the cores asked for, since with hyperthreads or whole nodes SLURM lists more."""
    available = {}
    for nodes, cpus in re.findall(r"\bNodes=(\S+) CPU_IDs=(\S+)", description):
        spans = [[int(end) for end in span.split("-")] for span in cpus.split(",")]
        for host in _ask("scontrol", "show", "hostnames", nodes).split():
            available[host] = sum(span[-1] - span[0] + 1 for span in spans)
    counts = dict(re.findall(r"\b(NumTasks|CPUs/Task)=(\d+)", description))
    asked = int(counts.get("NumTasks", 1)) * int(counts.get("CPUs/Task", 1))
    slots = sorted(((slot + 1) / cores, host) for host, cores in available.items() for slot in range(cores))
    dealt = Counter(host for _, host in slots[:asked])
    return {host: dealt[host] for host in available if dealt[host]} or {"localhost": asked}


def queued_runs(directories: list[Path]) -> dict[str, str]:
    """SLURM's job number by run id, for the jobs submitted from these folders that have not ended."""
    try:
        listing = _ask("squeue", "--noheader", "--all", "--format=%i|%k|%Z")
    except FileNotFoundError:
        return {}
    except subprocess.SubprocessError as error:
        said = str(getattr(error, "stderr", "") or error).strip().splitlines()[-1]
        raise InputError(
            f"SLURM cannot say which runs are still in its queue ({said})",
            cure="Run again when `squeue` answers, so that nothing is submitted twice. If the results "
            "folder has left that cluster, delete this one file",
        ) from None
    jobs = re.findall(rf"(?m)^(\d+)\|rule_\w+_wildcards_({RUN_ID})\|(.*)$", listing)
    ours = {directory.resolve() for directory in directories}
    return {run: job for job, run, directory in jobs if Path(os.path.realpath(directory)) in ours}
