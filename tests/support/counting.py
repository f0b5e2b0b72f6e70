"""A study whose solver counts its calls, and ways to run it."""

import os
import signal
import subprocess
import sys
import time
from collections import Counter
from contextlib import redirect_stderr, redirect_stdout
from io import StringIO

from support.in_process import solve_all_rounds
from support.sizes import size
from support.studies import rows_of, spillrisk, write_study
from support.warm_start import CAN_START_WARM, WarmProcess

from spillrisk import cli
from spillrisk.engine.results_folder import begin, load_once
from spillrisk.results.stage_files import load
from spillrisk.runs.solving.runner import solve_run
from spillrisk.runs.store import Store
from spillrisk.stages import design, fit, harvest, render
from spillrisk.stages.prepare import open_session

AWKWARD = "سد هراز {run} $HOME 'a' \"b\""

# `behaviour.sh` lies outside the deck, so a test can make a run fail or wait without changing its id.
SOLVER = r"""set -e
here=$(dirname "$0")
run=$(basename "$PWD")
read -r a b <input.txt
note() { echo "$1 $run" >>"$here/calls"; }
note start
call=$(grep -c "start $run" "$here/calls")
above() { awk "BEGIN { exit !($1 > $2) }"; }
wait_for() { while [ ! -e "$here/$1" ]; do sleep 0.05; done; }
[ ! -e "$here/behaviour.sh" ] || . "$here/behaviour.sh"
awk '{ print "x,y,z,pressure"; for (x = 0; x < 3; x++) printf "%d,0,0,%.17g\n", x, $1 + x * $2; exit }' \
  input.txt >wall.csv
note end
"""


def export_text(a, b):
    """What the solver writes: pressure = a + b x."""
    return "x,y,z,pressure\n" + "".join(f"{x},0,0,{a + x * b!r}\n" for x in range(3))


def wait_until(condition, seconds=180, pause=0.03):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(pause)
    return result


class CountingStudy:
    """p = a + b, with a and b uniform on (0, 1)."""

    def __init__(self, folder, runs=6, **changes):
        self.folder, self.out = folder, folder / "out"
        uniform = {"distribution": "uniform", "lower": 0, "upper": 1}
        self.content = {
            "name": "counted",
            "variables": {"a": dict(uniform), "b": dict(uniform)},
            "constants": {"limit": 1.5},
            "design": {"method": "lhs", "runs": runs},
            "model": {
                "kind": "command",
                "template": "deck",
                "command": ["sh", "solver.sh"],
                "export": "wall.csv",
            },
            "responses": {"p": {"column": "pressure", "at": [1, 0, 0]}},
            "surrogate": {"method": "linear"},
            "limit_states": {"high": {"fails_when": "p > limit"}},
            "reliability": {"methods": ["form"], "samples": 20_000},
        }
        self.change(**changes)
        (folder / "deck").mkdir(exist_ok=True)
        self.write("deck/input.txt.j2", "{{ a }} {{ b }}\n")
        self.write("solver.sh", SOLVER)

    def change(self, **sections):
        """Each mapping is merged into its section."""
        for key, value in sections.items():
            self.content[key] = self.content.get(key, {}) | value if isinstance(value, dict) else value
        self.path = write_study(self.folder, self.content)

    def write(self, name, text):
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (self.folder / name).write_text(text, encoding="utf-8")
        return self.folder / name

    def behave(self, script):
        self.write("behaviour.sh", script + "\n")

    def events(self):
        path = self.folder / "calls"
        return [tuple(line.split()) for line in path.read_text().splitlines()] if path.exists() else []

    def calls(self):
        return Counter(run for event, run in self.events() if event == "start")

    def most_at_once(self):
        running = most = 0
        for event, _ in self.events():
            running += 1 if event == "start" else -1
            most = max(most, running)
        return most

    def rows(self, table="responses.csv", **wanted):
        return rows_of(self.out / table, **wanted)

    def run_ids(self):
        return [row["run"] for row in self.rows("design.csv")]

    def stored(self):
        return {path.name for path in (self.out / "runs").iterdir()}

    def assert_all_done(self, count):
        rows = self.rows()
        assert [row["state"] for row in rows] == ["done"] * count
        for row in rows:
            assert abs(float(row["p"]) - float(row["a"]) - float(row["b"])) < 1e-9

    def _arguments(self, flags, until):
        cores = [] if "--profile" in flags else ["--cores", "2"]
        return ["run", self.path, "--out", self.out, "--until", until, *cores, *flags]

    def run(self, *flags, until="harvest", **options):
        """Through the command line and Snakemake."""
        return spillrisk(*self._arguments(flags, until), **options)

    def start(self, *flags, until="harvest", env=None):
        """The same in the background, in a session of its own."""
        return subprocess.Popen(
            [sys.executable, "-m", "spillrisk", *map(str, self._arguments(flags, until))],
            env=os.environ | (env or {}),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
            # A test run that was itself put in the background would pass on that Ctrl-C is ignored.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )

    def start_warm(self, until="harvest"):
        """The same, and in the usual size five times as fast. Its output can be read only after its end."""
        if size(False, True) or not CAN_START_WARM:
            return self.start(until=until)
        return WarmProcess(list(map(str, self._arguments((), until))), merged=True)

    def command(self, name, *arguments, status=0):
        """What a command other than `run` prints."""
        load_once.cache_clear()
        with redirect_stdout(StringIO()) as said, redirect_stderr(said):
            ended = cli.main([name, str(self.path), *map(str, arguments), "--out", str(self.out)])
        assert ended == status, said.getvalue()
        return said.getvalue()

    def session(self):
        load_once.cache_clear()
        open_session.cache_clear()
        return open_session(self.path, self.out, False)

    def solve_all_but(self, count, **model):
        """Leaves the last runs waiting, and gives their ids. `model` holds for the others only."""
        kept = self.content["model"]
        self.change(model=model)
        self.advance(until="render")
        for run in self.run_ids()[:-count]:
            solve_run(Store(self.out).run(run), {"localhost": 1})
        self.content["model"] = kept
        self.change()
        self.advance(until="render")
        return self.run_ids()[-count:]

    def advance(self, until="harvest"):
        """The stages in this process, which is fifty times faster. Gives the harvest's findings by code."""
        session = self.session()
        begin(session)
        if until == "render":
            design.design(session)
            render.render(session, "0")
            return {}
        solve_all_rounds(session)
        harvest.harvest(session)
        if until == "fit":
            fit.fit(session)
        scenarios = load(session, "harvest", harvest.Harvest).scenarios.values()
        return {finding.code: finding for scenario in scenarios for finding in scenario.findings}
