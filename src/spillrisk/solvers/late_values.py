"""Filling in the values that are known only when a job starts."""

from collections.abc import Mapping

from spillrisk.solvers.launch import late
from spillrisk.solvers.run_folder import HOST_FILE


def filled_in(text: str, hosts: Mapping[str, int]) -> str:
    """Replaces the placeholders of `cores`, `hosts` and `hostfile`. `hosts` gives the cores of each."""
    values = {
        "cores": str(sum(hosts.values())),
        "hosts": ",".join(f"{host}:{cores}" for host, cores in hosts.items()),
        "hostfile": HOST_FILE,
    }
    for name, value in values.items():
        text = text.replace(late(name), value)
    return text
