"""What the scheduler has given to the job that this process runs in: hosts, cores and time."""

import os
import re
import time
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from spillrisk.locks.claims import SLURM_JOB
from spillrisk.runs.schedulers.base import NoAnswerError, NotInstalledError, ask, shares

_PAUSES_SECONDS = (1, 2, 5, 10, 20)


@dataclass(frozen=True)
class Allocation:
    """`seconds` is the job's whole time limit, and `started` is on the clock of `time.monotonic`.

    `environment` holds the scheduler's variables that Snakemake has removed.
    """

    hosts: Mapping[str, int]
    job: str = "batch"
    seconds: float | None = None
    started: float = field(default_factory=time.monotonic)
    environment: Mapping[str, str] = field(default_factory=dict)


def this_allocation(cores: int) -> Allocation:
    """Reads the allocation of a submitted job that asked for `cores`."""
    if job := os.environ.get("SLURM_JOB_ID"):
        return _slurm_allocation(job, cores)
    hosts: Mapping[str, int] = {"localhost": cores}
    if path := os.environ.get("PBS_NODEFILE"):
        hosts = Counter(Path(path).read_text(encoding="utf-8").split())
        # PBS lists a host once unless the job asks for `mpiprocs`.
        if sum(hosts.values()) < cores:
            hosts = dict(zip(hosts, shares(cores, len(hosts)), strict=True))
    elif words := os.environ.get("LSB_MCPU_HOSTS", "").split():
        hosts = dict(zip(words[::2], map(int, words[1::2]), strict=True))
    elif path := os.environ.get("PE_HOSTFILE"):
        hosts = {
            line.split()[0]: int(line.split()[1])
            for line in Path(path).read_text(encoding="utf-8").splitlines()
        }
    return Allocation(hosts)


def _slurm_allocation(job: str, cores: int) -> Allocation:
    description = _description(job)
    if not description:
        return Allocation(_hosts_in_environment() or {"localhost": cores}, SLURM_JOB + job)
    facts = dict(re.findall(r"\b(TimeLimit|RunTime|NumTasks)=(\S+)", description))
    hosts = _hosts_in_environment() or slurm_hosts(description)
    return Allocation(
        hosts,
        SLURM_JOB + job,
        _seconds(facts.get("TimeLimit", "")),
        time.monotonic() - (_seconds(facts.get("RunTime", "")) or 0),
        {} if "SLURM_JOB_NODELIST" in os.environ else _slurm_variables(hosts),
    )


def _description(job: str) -> str:
    """Asks SLURM about the job, several times if it is busy. Empty if it never answers."""
    for pause in _PAUSES_SECONDS:
        try:
            return ask("scontrol", "show", "job", "--details", job)
        except NotInstalledError:
            break
        except NoAnswerError:
            time.sleep(pause)
    return ""


def _hosts_in_environment() -> dict[str, int]:
    """Gives the tasks as `srun` and `mpirun` will place them."""
    nodes, tasks = os.environ.get("SLURM_JOB_NODELIST"), os.environ.get("SLURM_TASKS_PER_NODE")
    if not nodes or not tasks:
        return {}
    threads = int(os.environ.get("SLURM_CPUS_PER_TASK", 1))
    groups = re.findall(r"(\d+)(?:\(x(\d+)\))?", tasks)
    cores = [int(count) * threads for count, repeats in groups for _ in range(int(repeats or 1))]
    return dict(zip(_host_names(nodes), cores, strict=False))


def slurm_hosts(description: str) -> dict[str, int]:
    """Divides the cores asked for among the hosts. With hyperthreads or whole nodes SLURM lists more."""
    available: dict[str, int] = {}
    for nodes, cpus in re.findall(r"\bNodes=(\S+) CPU_IDs=(\S+)", description):
        spans = [[int(end) for end in span.split("-")] for span in cpus.split(",")]
        available |= dict.fromkeys(_host_names(nodes), sum(span[-1] - span[0] + 1 for span in spans))
    counts = dict(re.findall(r"\b(NumTasks|CPUs/Task)=(\d+)", description))
    asked = int(counts.get("NumTasks", 1)) * int(counts.get("CPUs/Task", 1))
    slots = sorted(((slot + 1) / cores, host) for host, cores in available.items() for slot in range(cores))
    dealt = Counter(host for _, host in slots[:asked])
    return {host: dealt[host] for host in available if dealt[host]} or {"localhost": asked}


def _host_names(nodes: str) -> list[str]:
    return ask("scontrol", "show", "hostnames", nodes).split() if "[" in nodes else nodes.split(",")


def _slurm_variables(hosts: Mapping[str, int]) -> dict[str, str]:
    """Gives what `mpirun` and `srun` read, and the job step of Snakemake's SLURM plugin removes."""
    values = {
        ("JOB_NODELIST", "NODELIST"): ",".join(hosts),
        ("JOB_NUM_NODES", "NNODES"): str(len(hosts)),
        ("NTASKS", "NPROCS"): str(sum(hosts.values())),
        ("TASKS_PER_NODE", "JOB_CPUS_PER_NODE"): ",".join(map(str, hosts.values())),
    }
    return {f"SLURM_{name}": value for names, value in values.items() for name in names}


def _seconds(text: str) -> float | None:
    """Reads a time like 2-03:00:00. None for UNLIMITED."""
    if not (found := re.fullmatch(r"(?:(\d+)-)?(\d+):(\d+):(\d+)", text)):
        return None
    days, hours, minutes, seconds = (int(part or 0) for part in found.groups())
    return ((days * 24 + hours) * 60 + minutes) * 60 + seconds
