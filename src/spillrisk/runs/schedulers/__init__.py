"""The batch schedulers. Each module exports `SCHEDULER`."""

from importlib import import_module

from spillrisk.runs.schedulers.base import Scheduler


def scheduler_for(name: str) -> Scheduler:
    scheduler: Scheduler = import_module(f"{__name__}.{name}").SCHEDULER
    return scheduler
