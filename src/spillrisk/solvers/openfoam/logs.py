"""Reading an OpenFOAM log, which may hold the output of several programs in turn."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path

from spillrisk.solvers.logs import CRASH, EXPLODED, LogMatch, log_lines, number_in

_SIGNS = re.compile(
    r"(?P<overflow>sigFpe::sigHandler|Floating point exception(?! trapping))"
    r"|(?P<fatal>--> FOAM FATAL)"
    r"|(?P<no_etc>Could not find mandatory etc entry)"
    r"|(?P<root>attempt to run as root)"
    rf"|(?P<crash>sigSegv::sigHandler|{CRASH})"
)
_SIZES = re.compile(r"(?:residual|sum local) = ([^\s,]+)")


@dataclass
class Program:
    """One program's part of a log. `exploded` is a line of its last step with a residual out of bounds."""

    command: str = ""
    start_time: float = 0.0
    times: tuple[float, ...] = ()
    in_time_loop: bool = False
    steps: int = 0
    has_criteria: bool = False
    is_steady: bool = False
    converged: bool = False
    exploded: str = ""
    ended: bool = False

    @property
    def name(self) -> str:
        found = re.search(r"(\w+)(\.exe)?(\s+-|\s*$)", self.command)
        return found[1] if found else ""

    @property
    def is_solver(self) -> bool:
        return "-postProcess" not in self.command and (self.in_time_loop or bool(self.steps and self.times))

    def read(self, line: str) -> None:
        if line.startswith("Time = "):
            self.times = (*self.times[-1:], number_in(line[7:].rstrip("s ")) or 0)
            self.exploded = ""
        elif sizes := _SIZES.findall(line):
            if not all(abs(number_in(size) or 0) < EXPLODED for size in sizes):
                self.exploded = line
        elif line.startswith("ExecutionTime = "):
            self.steps += 1
        elif line.startswith("Starting time loop"):
            self.in_time_loop = True
        elif found := re.match(r"(?i)(simple|pimple): convergence criteria", line):
            self.has_criteria = True
            self.is_steady |= found[1].upper() == "SIMPLE"
        elif "Operating solver in steady-state mode" in line:
            # The Foundation's foamRun also solves steady cases with PIMPLE.
            self.is_steady = True
        elif "solution converged in" in line or line.startswith("Stopping calculation"):
            self.converged = True
        elif found := re.match(r"Create mesh.* for time = ([-+.\de]+)", line):
            self.start_time = number_in(found[1]) or 0

    def has_reached(self, end_time: float) -> bool:
        """Tells whether it came within a step of the end. The log gives times to six digits."""
        *_, before, last = self.start_time, self.start_time, *self.times
        return last + 0.75 * (last - before) >= end_time or math.isclose(last, end_time, rel_tol=1e-5)


@dataclass
class Log:
    """The programs of one log, and the first line that shows each kind of failure."""

    path: Path
    programs: list[Program] = field(default_factory=list)
    signs: dict[str, LogMatch] = field(default_factory=dict)


def read_log(path: Path) -> Log:
    log, program = Log(path), Program()
    for number, line in enumerate(log_lines([path])):
        if found := re.match(r"Exec +: (.*)", line):
            log.programs.append(program := Program(found[1]))
        elif re.match(r"End($|:)", line):
            program.ended = True
            program = Program()
        else:
            program.read(line)
            if program.is_solver and (not log.programs or log.programs[-1] is not program):
                # Its banner is switched off.
                log.programs.append(program)
            if "residual = nan" in line or "residual = -nan" in line or "residual = inf" in line:
                log.signs.setdefault("overflow", LogMatch(number, line[:200]))
            elif "Solving for" not in line and (found := _SIGNS.search(line)):
                log.signs.setdefault(found.lastgroup or "", LogMatch(number, line[:200]))
    return log


def message_after(log: Path, number: int) -> str:
    """Gives the text of the fatal error that is announced at a line."""
    words: list[str] = []
    for index, line in enumerate(log_lines([log])):
        text = re.sub(r"^\[\d+\]\s*", "", line)
        if index > number + 6 or (index > number and text.startswith(("From ", "FOAM exiting"))):
            break
        if index > number:
            words += text.split()
    return " ".join(words)[:300]
