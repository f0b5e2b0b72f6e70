"""Stand-ins for Fluent and FLOW-3D that obey the end in their decks, and continue from their saves."""

import os
import sys

from support.decks import write_files

# The pressure at step n is 100 + 50 exp(-n / 10), with a small swing. `PAUSE` is the seconds that a step takes.
FLUENT = r"""
import math, os, re, sys, time
from pathlib import Path

step, every, overwrites = 0, 0, False

def say(line):
    print(line, flush=True)

def iterate(count):
    global step
    for _ in range(count):
        if not hasattr(iterate, "report"):
            if Path("probes.out").exists():
                sys.exit("probes.out is there already")
            iterate.report = open("probes.out", "w", buffering=1)
            iterate.report.write('"probes"\n"Time Step" "p-toe etc.."\n("Time Step" "p-toe" "flow-time")\n')
        step += 1
        say(f"Flow time = {step / 100}s, time step = {step}")
        iterate.report.write(f"{step} {100 + 50 * math.exp(-step / 10) + math.sin(2.2 * step)} {step / 100}\n")
        if every and step % every == 0:
            Path(f"autosave-1-{step:05}.dat.h5").write_text(str(step))
        time.sleep(float(os.environ.get("PAUSE", 0)))

def write(name, text):
    if Path(name).exists() and not overwrites:
        sys.exit(say("OK to overwrite? [cancel] /exit"))
    Path(name).write_text(text)

def number(text):
    found = re.fullmatch(r"\(- (\d+) \(rpgetvar 'time-step\)\)", text)
    return int(found[1]) - step if found else int(text)

for line in Path(sys.argv[sys.argv.index("-i") + 1]).read_text().splitlines():
    if "set-batch-options no" in line:
        overwrites = True
    elif "initialize-flow" in line:
        step = 0
    elif found := re.match(r'/file/read-data "(.*)"', line):
        step = int(Path(found[1]).read_text())
    elif found := re.match(r"/file/auto-save/data-frequency (\d+)", line):
        every = int(found[1])
    elif found := re.match(r"/solve/dual-time-iterate (\d+)", line):
        iterate(int(found[1]))
    elif found := re.match(r'\(ti-menu-load-string \(format #f "/solve/dual-time-iterate ~a \d+" (.*)\)\)$', line):
        iterate(number(found[1]))
    elif found := re.match(r'\(do \(\(left (.*) \(- left (\d+)\)\)\) .*file-exists\? "(.*?)"', line):
        assert line.count("(") == line.count(")")
        for left in range(number(found[1]), 0, -int(found[2])):
            if not Path(found[3]).exists():
                iterate(min(left, int(found[2])))
    elif found := re.match(r'/file/write-(?:case-)?data "(\w+)', line):
        write(f"{found[1]}.dat.h5", str(step))
    elif found := re.match(r'/file/export/ascii "(.*?)"', line):
        write(found[1], f"nodenumber,x-coordinate,y-coordinate,z-coordinate,pressure\n1,220,0.45,0.5,{step}\n")
    elif "END OF JOURNAL" in line:
        say("SPILLRISK END OF JOURNAL")
    elif line.startswith("/exit"):
        say("> /exit yes")
"""
# It writes restart data every second. Its results file lists their times.
RUNHYD = r"""#!/bin/sh
[ ! -e "flsgrf.$1" ] || { echo OUTPUT FILES ALREADY EXIST; exit 1; }
value() { sed -n "s/.*$2='*\([^,']*\).*/\1/p" "prepin.$1" | sed 's/\.0$//'; }
time=$(value "$1" trest) end=$(value "$1" twfin)
[ -z "$time" ] || grep -qx "$time" "$(value "$1" resfile)" || exit 9
echo "${time:=0}" >start
exec >"hd3msg.$1"
echo ' successful completion of preprocessor'
while [ "$time" -le "$end" ]; do
  echo "$time" >>"flsgrf.$1"
  printf ' restart and spatial data available at t= %.5E\n %.5E %d\n' "$time" "$time" "$time"
  time=$((time + 1))
done
printf ' end of calculation at   t =    %.5E,   cycle = 10\n normal completion\n' "$end"
"""
GUIPOST = r"""#!/bin/sh
last() { sed -n "s/.*$1=\([0-9.]*\).*/\1/p" "$2" | tail -1; }
awk -v first="$(last tmin "$3")" -v last="$(last tmax "$3")" '$1 >= first + 0 && $1 <= last + 0 {
  printf "Dam\ntime= %s.0\nvalues\n-1\n1 p\n0 0 0\n1 0 0 %d\n2 0 0 0\n", $1, 100 - $1 * $1 }' "$2" >transf.out
[ -s transf.out ]
"""


def put_on_the_path(folder, monkeypatch):
    programs = {"fluent": f"#!{sys.executable} -IS{FLUENT}", "runhyd": RUNHYD, "guipost": GUIPOST}
    for program in write_files(folder, programs).iterdir():
        program.chmod(0o755)
    monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")


def fluent_steps(run):
    """Lists the time steps of the last start in a run's folder."""
    lines = (run.folder / "solver.log").read_text().splitlines()
    return [int(line.split()[-1]) for line in lines if line.startswith("Flow time")]
