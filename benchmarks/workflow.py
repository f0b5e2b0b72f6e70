"""What the workflow costs beyond its arithmetic: the `haraz` study, and overhead against the number of runs.

python benchmarks/workflow.py [haraz] [overhead] [planning]
"""

import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

import psutil
from measuring import Cost, cost_of, print_table, verdict

SPILLRISK = [sys.executable, "-m", "spillrisk"]
STUDY = """
variables:
{variables}
design: {{method: lhs, runs: {runs}}}
model: {{kind: command, template: deck, command: [cp, input.csv, wall.csv], export: wall.csv}}
responses: {{p: {{column: pressure, reduce: min}}}}
surrogate: {{method: linear}}
"""
COLUMNS = ["measure", "seconds", "CPU seconds", "ratio", "target", ""]
# An installed package has its bytecode, and so has the Snakemake that it is compared with.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


def fastest(command, repeats=3, **options):
    return min((cost_of(command, **options) for _ in range(repeats)), key=lambda cost: cost.seconds)


def with_peak_memory(command, **options):
    """The cost, and the most megabytes that all its processes held at once."""
    peak, ended = 0, threading.Event()

    def watch():
        nonlocal peak
        while not ended.wait(0.2):
            with suppress(psutil.Error):
                family = psutil.Process().children(recursive=True)
                peak = max(peak, sum(process.memory_info().rss for process in family) / 1e6)

    threading.Thread(target=watch, daemon=True).start()
    cost = cost_of(command, **options)
    ended.set()
    return cost, max(peak, cost.peak_megabytes)


def row(name, cost, ratio=None, most=None):
    judged = [f"{ratio:.2f}", f"at most {most}", verdict(ratio <= most)] if most else ["", "", ""]
    return [name, f"{cost.seconds:.1f}", f"{cost.cpu_seconds:.1f}", *judged]


def haraz(folder):
    (folder / "Snakefile").write_text('rule one:\n    output: "one"\n    shell: "touch one"\n')
    peer = fastest([sys.executable, "-m", "snakemake", "-n"], cwd=folder)
    command = [*SPILLRISK, "run", "haraz", "--cores", "2"]
    cold, megabytes = with_peak_memory(command, cwd=folder)
    again = fastest(command, cwd=folder)
    print_table(
        COLUMNS,
        [
            row("`snakemake -n`, one job", peer),
            row("`haraz` from cold", cold, cold.seconds / peer.seconds, 12),
            row("`haraz`, up to date", again, again.seconds / peer.seconds, 2),
            [
                "memory of all processes",
                "",
                "",
                f"{megabytes:.0f} MB",
                "under 1000",
                verdict(megabytes < 1000),
            ],
        ],
    )


def trivial_study(folder, runs):
    """Six variables, and a solver that takes a millisecond."""
    folder = folder / str(runs)
    (folder / "deck").mkdir(parents=True)
    (folder / "deck/input.csv.j2").write_text("x,y,z,pressure\n0,0,0,{{ a + b + c + d + e + f }}\n")
    variables = "\n".join(f"  {name}: {{distribution: normal, mean: 1, std: 0.1}}" for name in "abcdef")
    (folder / "study.yaml").write_text(STUDY.format(variables=variables, runs=runs))
    return folder


def growth(name, sizes, measure, folder):
    """The cost of each further run over the upper sizes against that over the lower, so start-up cancels."""
    # Differences magnify noise, so each size is the best of three turns.
    turns = [[measure(trivial_study(folder / str(turn), size)) for size in sizes] for turn in range(3)]
    costs = [min(tries, key=lambda cost: cost.seconds) for tries in zip(*turns, strict=True)]
    slopes = [(costs[i + 1].seconds - costs[i].seconds) / (sizes[i + 1] - sizes[i]) for i in (0, 1)]
    rows = [row(f"{name}, {size:,} runs", cost) for size, cost in zip(sizes, costs, strict=True)]
    ratio = slopes[1] / slopes[0]
    each = f"each further run: {1000 * slopes[0]:.1f} ms, then {1000 * slopes[1]:.1f} ms"
    print_table(COLUMNS, [*rows, [each, "", "", f"{ratio:.2f}", "at most 1.5", verdict(ratio <= 1.5)]])


def overhead(folder):
    sizes, command = (35, 175, 350), [*SPILLRISK, "run", ".", "--until", "harvest", "--cores", "2"]
    growth("design to harvest", sizes, lambda study: cost_of(command, cwd=study), folder)


def until_the_first_solve(study):
    """Design, decks and Snakemake's graph of every job."""
    began, log = time.perf_counter(), study / "out/logs/solve"
    command = [*SPILLRISK, "run", ".", "--out", "out", "--cores", "2"]
    with subprocess.Popen(command, cwd=study, stderr=subprocess.DEVNULL, start_new_session=True) as process:
        while not log.exists():
            if process.poll() is not None:
                raise SystemExit(f"{command} ended before any run")
            time.sleep(0.05)
        seconds, used = time.perf_counter() - began, sum(psutil.Process(process.pid).cpu_times()[:4])
        os.killpg(process.pid, signal.SIGKILL)
    return Cost(seconds, used, 0, "")


def planning(folder):
    growth("until the first solver starts", (350, 3500, 7000), until_the_first_solve, folder)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (haraz, overhead, planning)}
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[name](Path(scratch))
