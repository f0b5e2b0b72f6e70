"""Choosing the class that knows a scenario's kind of model."""

from functools import cache
from typing import TypeVar

from spillrisk import models
from spillrisk.solvers.kinds import SOLVERS
from spillrisk.study.model_kinds.base import Usage
from spillrisk.study.model_kinds.built_in import BuiltInUsage, SpillwayUsage
from spillrisk.study.model_kinds.python import PythonUsage
from spillrisk.study.model_kinds.solver import SolverUsage
from spillrisk.study.model_kinds.tables import ExportsUsage, ListedRunsUsage, TableUsage
from spillrisk.study.scenario import Scenario
from spillrisk.tables import Table

_Kind = TypeVar("_Kind", bound=Usage)
_KINDS: dict[str, type[Usage]] = {
    **dict.fromkeys(SOLVERS, SolverUsage),
    **dict.fromkeys(models.KINDS, BuiltInUsage),
    "spillway": SpillwayUsage,
    "table": TableUsage,
    "exports": ExportsUsage,
    "python": PythonUsage,
}


@cache
def usage_of(scenario: Scenario) -> Usage:
    return (_KINDS[scenario.model.kind] if scenario.model else Usage)(scenario)


def usage_as(kind: type[_Kind], scenario: Scenario) -> _Kind:
    """Gives the usage, for code that serves one kind of model."""
    usage = usage_of(scenario)
    assert isinstance(usage, kind)
    return usage


def table_of(scenario: Scenario) -> Table:
    """Gives the scenario's own rows of its table of runs."""
    return usage_as(ListedRunsUsage, scenario).table
