"""The names of spillrisk's own files in a run's folder."""

import re

LOG = "solver.log"
EXIT_STATUS = "solver.status"
SCRIPT = "solve.sh"
WINDOWS_SCRIPT = "solve.cmd"
HOST_FILE = "solver.hosts"
LOCK = ".lock"
CLAIMS = ".lock.claims"
TOOLS = "solver.tools"
"""The scripts that a run's steps call."""
EARLIER = "solver.earlier"
"""What was moved out of the way when the run continued from a checkpoint."""
RESPONSES = ".responses"
TOLERANCES = "solver.tolerances"
"""The tolerances at which a run may stop. It is a file of the deck, so it is part of the run's id."""
STOP = "solver.stop"

RECORD = "run.json"
PRISTINE = ".deck"
ATTEMPTS = "attempts"
KEPT_NAMES = (RECORD, PRISTINE, ATTEMPTS, LOCK, CLAIMS)
RESERVED_NAMES = (
    *KEPT_NAMES,
    LOG,
    EXIT_STATUS,
    SCRIPT,
    HOST_FILE,
    TOOLS,
    EARLIER,
    RESPONSES,
    TOLERANCES,
    STOP,
)
EARLIER_LOGS = "solver.[0-9]*.log"


def is_reserved(path: str) -> bool:
    """Tells whether a path in a run's folder belongs to spillrisk, not to the solver."""
    name = path.partition("/")[0]
    return name in RESERVED_NAMES or re.fullmatch(r"solver\.(\d+\.log|resume\.\w+)", name) is not None
