"""Judging whether each run has settled, against the spread between the runs and its distance to failure."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.histories import Summary
from spillrisk.histories.across_runs import real_drift, slow_swing, time_to_settle
from spillrisk.results.runs import Row, ScenarioRuns
from spillrisk.study.scenario import Scenario
from spillrisk.study.variables.inputs import Inputs
from spillrisk.tables import write_table

OF_THE_SPREAD = 0.05
"""The tolerance as a share of the standard deviation between runs. It moves a pf of 0.01 by about 15 %."""
OF_THE_DISTANCE = 0.25
"""The tolerance of a run near a limit state, as a share of its distance from it."""
LEAST_OF_THE_SPREAD = 0.02
FILLING = 0.05
"""A run that stores more than this share of its inflow has not settled, unless a history shows otherwise."""
FILLING_FAST = 0.2
"""Above this share, even a history that looks settled is not believed."""

_COLUMNS = ("scenario", "run", "response", "settled", "settled_from", "standard_error")
_MORE_COLUMNS = ("still_to_come", "independent_values", "end", "end_needed")


@dataclass(frozen=True)
class RunHistory:
    """One response of one run."""

    row: Row
    summary: Summary
    drift: float
    """The summary's `remaining` if the runs show that the drift is real, and otherwise 0."""
    tolerance: float

    @property
    def to_come(self) -> float:
        """An endless run's value minus this run's. A drift that is badly known counts less."""
        seen, noise = self.summary.drift, 2 * self.summary.drift_error
        return self.summary.start_up + (self.drift * seen**2 / (seen**2 + noise**2) if self.drift else 0.0)

    @property
    def error(self) -> float:
        return float(np.hypot(self.to_come, slow_swing(self.summary)))

    @property
    def is_filling(self) -> bool:
        """Whether the water balance shows that the flow is still developing."""
        summary, imbalance = self.summary, self.summary.imbalance or 0.0
        if summary.event or (summary.peak_passed and imbalance < 0):
            return False
        has_shown_start_up = summary.judged and min(summary.values) < max(summary.values)
        return abs(imbalance) > (FILLING_FAST if has_shown_start_up else FILLING)

    @property
    def has_early_extreme(self) -> bool:
        later = self.summary.later_value
        return later is not None and abs(later - self.summary.value) > self.tolerance

    @property
    def settled(self) -> bool | None:
        """None if nothing shows it either way."""
        if self.is_filling or self.error > self.tolerance or self.has_early_extreme:
            return False
        summary = self.summary
        return True if summary.judged or summary.event or summary.imbalance is not None else None

    @property
    def end_needed(self) -> float:
        """About the time at which it would have settled."""
        summary = self.summary
        if self.is_filling or slow_swing(summary) > abs(self.drift):
            return summary.end + max(summary.end, time_to_settle(summary, abs(self.drift), self.tolerance))
        return summary.end + time_to_settle(summary, abs(self.drift), self.tolerance)


def judge_histories(scenario: Scenario, inputs: Inputs, runs: ScenarioRuns) -> dict[str, list[RunHistory]]:
    """Gives each response's runs that have a history, or one instant of a transient flow."""
    done, judged = runs.having("done"), {}
    for name in scenario.modelled:
        if not (rows := [row for row in done if name in row.histories]):
            continue
        drifts = np.zeros(len(rows))
        for level in {row.level for row in rows}:
            own = [index for index, row in enumerate(rows) if row.level == level]
            drifts[own] = real_drift([rows[index].histories[name] for index in own])
        values = runs.observed(name)
        spread = max(float(values.std()), 1e-9 * float(np.abs(values).max()))
        distances = _distances(scenario, inputs, rows, name, OF_THE_SPREAD * spread)
        tolerances = np.clip(
            OF_THE_DISTANCE * distances, LEAST_OF_THE_SPREAD * spread, OF_THE_SPREAD * spread
        )
        judged[name] = [
            RunHistory(row, row.histories[name], drift, tolerance)
            for row, drift, tolerance in zip(rows, drifts.tolist(), tolerances.tolist(), strict=True)
        ]
    return judged


def _distances(scenario: Scenario, inputs: Inputs, rows: Sequence[Row], name: str, step: float) -> Floats:
    """Gives the change of a response that takes each run to the nearest limit state. Other variables are at medians."""
    used = [condition for condition in scenario.conditions.values() if name in condition.names]
    needed = {key for condition in used for key in condition.names}
    known = [row.inputs | row.responses for row in rows]
    values: dict[str, Floats | float] = dict(scenario.constants)
    values |= {
        key: np.array([one[key] for one in known]) for key in needed if all(key in one for one in known)
    }
    for variable in inputs.variables:
        if variable.name in needed - values.keys():
            values[variable.name] = float(variable.marginal().ppf(np.array([0.5]))[0])
    nearest = np.full(len(rows), np.inf)
    for condition in used:
        if condition.names <= values.keys():
            margin, moved = (condition.margin({**values, name: values[name] + by}) for by in (0.0, step))
            with np.errstate(divide="ignore", invalid="ignore"):
                nearest = np.fmin(nearest, np.abs(step * margin / (moved - margin)))
    return nearest


def write_histories(out: Path, judged: Mapping[str, Mapping[str, Sequence[RunHistory]]]) -> None:
    """Writes histories.csv from the judged runs of each scenario."""
    rows = [[scenario, *cells] for scenario, responses in judged.items() for cells in _cells(responses)]
    write_table(out / "histories.csv", (*_COLUMNS, *_MORE_COLUMNS), rows)


def _cells(responses: Mapping[str, Sequence[RunHistory]]) -> Iterator[list[object]]:
    for name, histories in responses.items():
        for one in histories:
            summary, settled = one.summary, one.settled
            yield [
                one.row.run,
                name,
                None if settled is None else str(settled).lower(),
                summary.start,
                summary.standard_error if summary.judged else None,
                one.to_come if summary.judged or one.to_come else None,
                summary.independent,
                summary.end,
                one.end_needed if settled is False and not one.has_early_extreme else None,
            ]
