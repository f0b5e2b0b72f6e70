"""The names of spillrisk's own files in a run's folder."""

LOG = "solver.log"
EXIT_STATUS = "solver.status"
SCRIPT = "solve.sh"
HOST_FILE = "solver.hosts"
LOCK = ".lock"


RECORD = "run.json"
PRISTINE = ".deck"
ATTEMPTS = "attempts"
KEPT_NAMES = (RECORD, PRISTINE, ATTEMPTS, LOCK)
RESERVED_NAMES = (*KEPT_NAMES, LOG, EXIT_STATUS, SCRIPT, HOST_FILE)
