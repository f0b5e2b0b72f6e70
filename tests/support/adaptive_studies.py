"""Designs in rounds on formulas, run by the product's own stages."""

import tempfile
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

import numpy as np
from support.in_process import answers_of
from support.studies import write_study

from spillrisk.results.answers import ScenarioAnswers
from spillrisk.results.runs import Harvest, ScenarioPlan, ScenarioRuns, input_matrix
from spillrisk.results.stage_files import last_plan, load
from spillrisk.stages.prepare import open_session
from spillrisk.study.loading import find_study

STANDARD = {"distribution": "normal", "mean": 0, "std": 1}
PLANE = {"variables": {"a": STANDARD, "b": STANDARD}}


@dataclass(frozen=True)
class Outcome:
    plan: ScenarioPlan
    runs: ScenarioRuns
    answers: ScenarioAnswers

    def auto(self, name="g"):
        return self.answers.states[name].analysis.auto

    def x(self, state=None):
        """The inputs of the runs in their order, or of those in one state."""
        return input_matrix(self.runs.having(state) if state else self.runs.rows, self.plan.variables)

    @property
    def endings(self):
        """The warnings with which the design ended. There are none if it stopped by itself."""
        return [found.code for found in self.plan.findings if found.severity == "warning"]


def inputs_of(problem):
    """A reference problem's inputs, as sections of a study file."""
    names = [one["name"] for one in problem["variables"]]
    variables = {one["name"]: {key: one[key] for key in one if key != "name"} for one in problem["variables"]}
    if not (correlation := problem.get("correlation")):
        return {"variables": variables}
    matrix = correlation["matrix"]
    pairs = [[names[i], names[j], matrix[i][j]] for i, j in combinations(range(len(names)), 2)]
    return {"variables": variables, "correlation": {"kind": correlation["kind"], "pairs": pairs}}


def study_in_rounds(inputs, formulas, conditions=None, seed=1, guide=None, **design):
    """The design sees only the formulas' values, as it would a solver's. A run without a value has failed."""
    study = inputs | {
        "seed": seed,
        "design": {"method": "adaptive"} | design,
        "responses": {name: {"formula": text} for name, text in formulas.items()},
        "limit_states": {
            name: {"fails_when": text} for name, text in (conditions or {"g": "g <= 0"}).items()
        },
        "reliability": {"methods": ["auto"]},
    }
    if guide:
        study["levels"] = {"cheap": {"responses": {"g": {"formula": guide}}}, "exact": {}}
    with tempfile.TemporaryDirectory() as folder:
        path, out = write_study(Path(folder), study), Path(folder, "out")
        (answers,) = answers_of(path, out).values()
        session = open_session(find_study(str(path)), out, False)
        (plan,), (runs,) = (
            one.scenarios.values() for one in (last_plan(session), load(session, "harvest", Harvest))
        )
    return Outcome(plan, runs, answers)


def batches_of(outcome):
    """The runs of each round, in a design where none failed."""
    return np.split(outcome.x(), sorted({one.runs for one in outcome.plan.rounds})[:-1])
