"""The solvers that are driven through a template folder. Each module exports `SOLVER`."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Literal

SOLVERS = ("command", "fluent", "flow3d", "openfoam")

Cause = Literal[
    "diverged",
    "not_converged",
    "input_error",
    "overwrite_prompt",
    "initial_field",
    "licence",
    "time_limit",
    "interrupted",
    "no_export",
    "error",
]


@dataclass(frozen=True)
class Failure:
    """Why a run gave no result. `detail` quotes the evidence and ends with the cure."""

    cause: Cause
    detail: str


@dataclass(frozen=True)
class RunOutput:
    """What a run left behind. `logs` is empty for exports brought in alone; `exports` holds those found."""

    folder: Path
    logs: tuple[Path, ...]
    exports: tuple[Path, ...]


Verdict = Failure | Literal["finished"] | None
Steps = Sequence[Sequence[str]]


@dataclass(frozen=True)
class Solver:
    """A solver's defaults, and its own reading of a run.

    `judge` gives a Failure, "finished" when the log proves a good end whatever the exit status, or None
    when it shows neither. `prints_end` says that a log without that proof is a run that stopped early.
    `logs` are the files, besides the captured output, that hold the solver's messages.
    `command` gives the usual steps for a template's files, named as in a run; none if it cannot tell.
    """

    judge: Callable[[RunOutput], Verdict]
    command: Callable[[Mapping[str, Path]], Steps] = lambda files: ()
    export: tuple[str, ...] = ()
    environment: Mapping[str, str] = field(default_factory=dict)
    logs: tuple[str, ...] = ()
    prints_end: bool = False


def worst_verdict(verdicts: Iterable[Verdict]) -> Verdict:
    """Of the verdicts on a run's several logs: a failure, else a good end."""
    told = [verdict for verdict in verdicts if verdict]
    return next((verdict for verdict in told if isinstance(verdict, Failure)), told[0] if told else None)


def solver_for(kind: str) -> Solver:
    """Built-in and Python models are judged like any other command."""
    solver: Solver = import_module(f"spillrisk.solvers.{kind if kind in SOLVERS else 'command'}").SOLVER
    return solver
