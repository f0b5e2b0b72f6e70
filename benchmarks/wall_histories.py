"""A wall of 50,000 faces reduced over its saved times: the peak memory, and how the time grows with the saves.

python benchmarks/wall_histories.py

It needs 1.5 GB in the temporary folder. The long run repeats the settled saves of the short one, as links.
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
from measuring import cost_of, print_table, verdict

FACES, SAVES, STEP = 50_000, 200, 0.1
PERIOD, START_UP = 40, 80
"""In saves. The pressure swings with this period, and after this start-up it repeats."""
ALONG = np.linspace(0, 1, FACES)
MEAN, AMPLITUDE = 2e4 * (1 + ALONG), 1e3 * (2 - ALONG)
EXACT = {
    "min": MEAN - AMPLITUDE,
    "mean": MEAN,
    "std": AMPLITUDE / np.sqrt(2),
    "quantile": MEAN - AMPLITUDE * np.sin(0.4 * np.pi),
}
PATTERN = "postProcessing/surfaces/*/p_wall.raw"


def save_path(folder, number):
    path = folder / PATTERN.replace("*", f"{(number + 1) * STEP:g}")
    path.parent.mkdir(parents=True, exist_ok=True)
    return path


def write_runs(folder):
    """As OpenFOAM's function object `surfaces` writes them."""
    places = [
        f"{0.2 * (face // 100):g} {0.1 * (face % 100):g} {-0.1 * (face // 100):g}" for face in range(FACES)
    ]
    for number in range(SAVES):
        swing = np.sin(2 * np.pi * (number / PERIOD + 7 * ALONG))
        pressure = MEAN * (1 - np.exp(-number / 4)) + AMPLITUDE * swing
        rows = "".join(map("{} {:.7g}\n".format, places, pressure.tolist()))
        save_path(folder / "short", number).write_text(f"# p  FACE_DATA {FACES}\n# x  y  z  p\n{rows}")
    for number in range(10 * SAVES):
        same = number if number < START_UP else START_UP + (number - START_UP) % (SAVES - START_UP)
        save_path(folder / "long", number).hardlink_to(save_path(folder / "short", same))


def reduce_wall(folder):
    """The largest error at any face for each reduction, as a share of the face's amplitude."""
    from spillrisk.harvest.export import harvest_export
    from spillrisk.harvest.saves import files_matching
    from spillrisk.harvest.spec import Fields, Reading
    from spillrisk.harvest.walls import load_values

    keys = {"quantity": "gauge_pressure", "field": True, "window": "settled"}
    readings = {
        name: Reading(**keys, reduce=name, probability=0.1 if name == "quantile" else None) for name in EXACT
    }
    *earlier, last = files_matching(folder / PATTERN)
    result = harvest_export([last], readings, Fields(pressure="gauge"), {}, {}, folder, {last: earlier})
    return {
        name: float((np.abs(load_values(folder, result.fields[name]) - exact) / AMPLITUDE).max())
        for name, exact in EXACT.items()
    }


def main():
    with tempfile.TemporaryDirectory() as scratch:
        write_runs(Path(scratch))
        short, long = (cost_of([sys.executable, __file__, f"{scratch}/{run}"]) for run in ("short", "long"))
    print_table(
        ["Saves", "CPU s", "Peak MB", *(f"Largest error of {name}" for name in EXACT)],
        [
            (
                f"{saves:,}",
                f"{cost.cpu_seconds:.1f}",
                f"{cost.peak_megabytes:.0f}",
                *(f"{100 * error:.1f} %" for error in json.loads(cost.output).values()),
            )
            for saves, cost in ((SAVES, short), (10 * SAVES, long))
        ],
    )
    growth = long.cpu_seconds / short.cpu_seconds
    print_table(
        ["Target", "Measured", "Verdict"],
        [
            (
                "Under 500 MB at 200 saves",
                f"{short.peak_megabytes:.0f} MB",
                verdict(short.peak_megabytes < 500),
            ),
            (
                "Ten times the saves take at most 12 times as long",
                f"{growth:.1f} times",
                verdict(growth <= 12),
            ),
        ],
    )


if __name__ == "__main__":
    print(json.dumps(reduce_wall(Path(sys.argv[1])))) if sys.argv[1:] else main()
