"""Rendering a template and judging a folder, without a study around them."""

import os
import shutil
import subprocess

import pytest

from spillrisk.bundled import shipped_studies, templates_folder
from spillrisk.solvers.geometry import template_geometry
from spillrisk.solvers.kinds import RunOutput, solver_for
from spillrisk.solvers.template_values import quantity
from spillrisk.solvers.templates import TemplateFolder

HARAZ_STATIONS = shipped_studies()["haraz"].parent / "stations.csv"
DARIAN_STATIONS = HARAZ_STATIONS.parent.parent / "darian" / "stations.csv"

needs_openfoam = pytest.mark.skipif(not shutil.which("simpleFoam"), reason="OpenFOAM is not installed")


def write_files(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    return folder


def render(template, stations=None, settings=None, **quantities):
    """`template` is a folder or a shipped one's name. A quantity is a number, or a number and its unit."""
    names = {
        name: quantity(*value) if isinstance(value, tuple) else quantity(value, "")
        for name, value in quantities.items()
    }
    names["cores"] = 4
    names |= (settings or {}) | ({"geometry": template_geometry(stations)} if stations else {})
    return TemplateFolder(templates_folder() / template).render("command", names, ())


def lay_out(deck, folder):
    return write_files(folder, {name: path.read_text() for name, path in deck.copied.items()} | deck.written)


def run_openfoam(folder, script="bash Allrun"):
    """The exit status. The output goes where a run's does."""
    with (folder / "solver.log").open("w") as log:
        environment = os.environ | dict(solver_for("openfoam").environment)
        done = subprocess.run(["bash", "-c", script], cwd=folder, env=environment, stdout=log, stderr=log)
    return done.returncode


def judged(kind, folder, *exports, logs=("solver.log",)):
    evidence = RunOutput(
        folder, tuple(folder / log for log in logs), tuple(folder / name for name in exports)
    )
    return solver_for(kind).judge(evidence)


def outcome(verdict):
    return getattr(verdict, "cause", verdict)
