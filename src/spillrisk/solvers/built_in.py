"""Solving the run in the working folder with a built-in model, as a CFD code would: deck in, export out."""

import sys
from pathlib import Path

from spillrisk.errors import InputError
from spillrisk.files import read_json
from spillrisk.startup import trim_start_up

INPUT = "model.json"
EXPORT = "results.csv"


def solve_here() -> None:
    """Reads the deck in the working folder, and writes the export beside it."""
    import numpy as np

    from spillrisk.harvest.output import write_output
    from spillrisk.models import built_in

    task = read_json(Path(INPUT))
    model = built_in(task["kind"])
    evaluate = model.build(model.Settings.model_validate(task["settings"]))
    write_output(evaluate({name: np.array([value]) for name, value in task["inputs"].items()}), Path(EXPORT))


if __name__ == "__main__":
    trim_start_up()
    try:
        solve_here()
    except InputError as error:
        sys.exit(str(error))
