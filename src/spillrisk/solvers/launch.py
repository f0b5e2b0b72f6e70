"""What a run starts, and `solve.sh`, which starts it on a machine without spillrisk."""

import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from spillrisk.locks.claims import EXCLUSIVE, EXPIRY_SECONDS, RENEW_SECONDS
from spillrisk.solvers.run_folder import CLAIMS, EXIT_STATUS, HOST_FILE, LOCK, LOG, TOOLS

FULL = "full"
# SIGHUP, SIGINT, SIGKILL and SIGTERM. Then Windows: Ctrl-C or a closed window, and two for a log-off or shutdown.
STOPPED_FROM_OUTSIDE = {129, 130, 137, 143, 0xC000013A, 0x40010004, 0xC000026B}
# Known only when the job starts, so they are no part of a run's id.
LATE_NAMES = ("cores", "hosts", "hostfile")
JOB_VARIABLE = "SPILLRISK_JOB"
"""Set by the process that starts the launcher and holds the run's lock."""
PROGRAM_FOLDERS = "SPILLRISK_PROGRAMS"
"""The variable that holds the folders of the solver's programs, which go first on the path."""
LAUNCH_FILE = f"{TOOLS}/launch.json"
JOIN_SCRIPT = f"{TOOLS}/join.sh"
JOIN = ("sh", JOIN_SCRIPT)
"""Put before a command, this runs it and then joins what it wrote to what the earlier pieces wrote.

Stored runs hold these words. The launcher does their work by itself, without a shell.
"""

# The claim is the one of `spillrisk.locks.claims`.
_TAKE_THE_LOCK = f"""\
# These lines keep two solvers out of one folder, also where flock does not reach other hosts.
exec 9>>{LOCK}; flock -n 9 2>/dev/null
here=$(pwd -P) host=$(uname -n) made=$(date +%s)
claim() {{
  mkdir -p {CLAIMS} && printf '%s\\n' "$host" $$ "$made" {EXCLUSIVE} "" "$here" >"{CLAIMS}/$host.$$"
}}
release() {{ rm -f "{CLAIMS}/$host.$$"; rmdir {CLAIMS} 2>/dev/null; }}
claim
for other in $(find {CLAIMS} -type f -mmin -{EXPIRY_SECONDS // 60} ! -name "$host.$$"); do
  {{ read -r its_host; read -r its_pid; for _ in 1 2 3 4; do IFS= read -r its_folder; done; }} <"$other" || continue
  if [ "$its_folder" = "$here" ] && {{ [ "$its_host" != "$host" ] || kill -0 "$its_pid" 2>/dev/null; }}; then
    echo "Process $its_pid on $its_host is at work in this folder. Wait for it to end." >&2
    release; exit 1
  fi
done
(
  trap 'kill $!; exit' TERM
  while :; do sleep {RENEW_SECONDS} & wait $!; kill -0 $$ || exit; claim; done
) </dev/null >/dev/null 2>&1 9>&- &
renewer=$!"""


def late(name: str) -> str:
    return f"<spillrisk:{name}>"


def either_file(first: str, second: str) -> str:
    """Gives an argument that is the first name if such a file is there when its step starts, or else the second."""
    return late(f"either/{first}/{second}")


def files_of(argument: str) -> tuple[str, ...]:
    """Gives the two names of `either_file`; none for any other argument."""
    found = re.fullmatch(late("either/([^/]+)/([^/]+)"), argument)
    return found.groups() if found else ()


@dataclass(frozen=True)
class Launch:
    """The commands, limits and outputs of a run.

    `fingerprint` tells commands apart whatever the machine's paths. `checkpoint` holds the patterns of the
    files from which `resume_steps` continue a run, at most `continuations` times.
    """

    steps: Sequence[Sequence[str]]
    exports: Sequence[str]
    fingerprint: str = ""
    environment: Mapping[str, str] = field(default_factory=dict)
    modules: Sequence[str] = field(default_factory=list)
    cores: int = 1
    time_limit: float | None = None
    wall_time: float | None = None
    retries: int = 0
    retry_wait: float = 0.0
    success_text: str = ""
    checkpoint: Sequence[str] = field(default_factory=list)
    resume_steps: Sequence[Sequence[str]] = field(default_factory=list)
    continuations: int = 0


def filled_in(text: str, hosts: Mapping[str, int]) -> str:
    """Replaces the placeholders of the late names. `hosts` gives the cores of each."""
    values = {
        "cores": str(sum(hosts.values())),
        "hosts": ",".join(f"{host}:{cores}" for host, cores in hosts.items()),
        "hostfile": HOST_FILE,
    }
    for name, value in values.items():
        text = text.replace(late(name), value)
    return text


def as_started(launch: Launch, hosts: Mapping[str, int], *, resume: bool = False) -> Launch:
    """Gives the steps and variables of one start on these hosts."""
    steps = (resume and launch.resume_steps) or launch.steps
    return replace(
        launch,
        steps=[[filled_in(word, hosts) for word in step] for step in steps],
        environment={name: filled_in(value, hosts) for name, value in launch.environment.items()},
    )


def _quoted_pattern(pattern: str) -> str:
    """Quotes all but the wildcards."""
    return "".join(
        part if part in ("*", "?", "") else shlex.quote(part) for part in re.split(r"([*?])", pattern)
    )


def _shell_word(argument: str) -> str:
    if not (names := files_of(argument)):
        return shlex.quote(argument)
    first, second = map(shlex.quote, names)
    return f'"$([ -e {first} ] && printf %s {first} || printf %s {second})"'


def set_up_commands(launch: Launch) -> list[str]:
    """Gives the shell's commands that load the modules and then set the variables."""
    commands = [shlex.join(["module", "load", module]) for module in launch.modules]
    environment = {"OMP_NUM_THREADS": "1", **launch.environment}
    commands += [shlex.join(["export", f"{name}={value}"]) for name, value in environment.items()]
    if PROGRAM_FOLDERS in environment:
        commands.append(f'export PATH="${PROGRAM_FOLDERS}:$PATH"')
    return commands


def script_text(launch: Launch, hosts: Mapping[str, int], *, scripts: Sequence[str] = ()) -> str:
    """Writes `solve.sh`, which leaves the same log and status as the launcher. It makes `scripts` executable."""
    launch = as_started(launch, hosts)
    commands = set_up_commands(launch)
    # `env` keeps an argument such as `A=b` or `exit` from meaning something to the shell.
    commands += [" ".join(map(_shell_word, ["env", "--", *step])) for step in launch.steps]
    outputs = " ".join(map(_quoted_pattern, [LOG, *launch.exports]))
    return "\n".join(
        [
            "#!/bin/bash -l" if launch.modules else "#!/bin/sh",
            'cd "$(dirname "$0")" || exit',
            _TAKE_THE_LOCK,
            *(f"[ -x {name} ] || chmod +x -- {name}" for name in map(shlex.quote, scripts)),
            f'echo "started $$" >{EXIT_STATUS}',
            "(\n  " + " &&\n  ".join(commands) + f"\n) </dev/null >{LOG} 2>&1 9>&-",
            "status=$?",
            "# On a full disk the log cannot say why the solver stopped.",
            f"echo 2>/dev/null >.space && disk= || disk={FULL}; rm -f .space",
            "# The sizes tell whether the folder has been copied back whole.",
            f"{{ echo $status $disk; for file in {outputs}; do",
            '  [ ! -f "$file" ] || printf \'%s %s\\n\' $(wc -c <"$file") "$file"',
            f"done; }} >{EXIT_STATUS}",
            "kill $renewer; release",
            "exit $status",
            "",
        ]
    )
