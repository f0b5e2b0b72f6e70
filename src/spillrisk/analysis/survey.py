"""Locating the responses of a built-in model and screening its points, when there is no design."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from spillrisk.harvest.output import write_output
from spillrisk.harvest.run_responses import Harvested
from spillrisk.probability import Joint
from spillrisk.results.runs import Row, ScenarioRuns
from spillrisk.runs.built_in_model import model_output
from spillrisk.runs.responses.collecting import runs_of
from spillrisk.runs.responses.reading import ReadingTask
from spillrisk.study.scenario import Scenario

_SCREENING_CALLS = 32


def survey(scenario: Scenario, joint: Joint) -> ScenarioRuns:
    """Calls the model at the median inputs, and at a few dozen more if points are to be screened."""
    points = joint.to_physical(np.zeros((1, len(joint.names))))
    screened = [name for name, reading in scenario.readings.items() if reading.screen]
    if screened:
        points = np.vstack(
            [points, joint.sample(_SCREENING_CALLS, np.random.default_rng(scenario.study.seed))]
        )
    runs = runs_of(
        scenario, _called(scenario, [dict(zip(joint.names, row, strict=True)) for row in points]), None
    )
    if screened and not runs.kept:
        problem = "The model gives no value at any of the inputs tried, so there is nothing to screen"
        raise scenario.error(("responses", screened[0]), problem, "Check the model's inputs and their units")
    return runs


def _called(scenario: Scenario, points: list[dict[str, float]]) -> Iterator[tuple[Row, Harvested | None]]:
    with TemporaryDirectory() as folder:
        export = Path(folder, "results.csv")
        for number, point in enumerate(points):
            write_output(model_output(scenario, scenario.constants | point), export)
            result = ReadingTask(scenario, [export], point).read()
            yield Row(str(number), point), result if isinstance(result, Harvested) else None
