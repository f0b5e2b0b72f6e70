"""Finds runs that contradict `rises_with` or `falls_with`."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from spillrisk.findings import Finding
from spillrisk.surrogates import Kriging, Runs, fit_kriging
from spillrisk.surrogates.monotone import along
from spillrisk.threads import one_thread

_MOST_RUNS, _MOST_LINES, _STEPS = 400, 60, 9
_CLEAR = 4.0
"""In standard errors. Many places are tested, so a smaller fall may be chance."""
_LARGE = 0.02
"""Of the response's spread. A smaller fall may be the solver's own error."""


@one_thread()
def audit_directions(
    response: str, runs: Runs, run_names: Sequence[str], signs: Mapping[str, float]
) -> list[Finding]:
    """Asks a kriging that does not know the directions whether the response goes the other way."""
    if not signs or runs.is_flat or len(runs) < runs.varied.sum() + 2:
        return []
    kriging, findings = fit_kriging(runs.distinct()[0].at_most(_MOST_RUNS), ("matern32",)), []
    for name, sign in signs.items():
        column = runs.names.index(name)
        if worst := max(_wrong_steps(kriging, runs, column, sign), default=None):
            _, size, start, end, row = worst
            key, seen = ("rises_with", "falls") if sign > 0 else ("falls_with", "rises")
            message = (
                f"The study has `{key}: {name}`, but in the runs {response} {seen} by about {size:.2g} as {name} "
                f"goes from {start:.4g} to {end:.4g}, with the other inputs as in run {run_names[row]}. The surrogate "
                f"follows `{key}` and not those runs. Check the runs, or remove {name} from `{key}`."
            )
            findings.append(Finding("warning", "direction_contradicted", response, message))
    return findings


def _wrong_steps(
    kriging: Kriging, runs: Runs, column: int, sign: float
) -> Iterator[tuple[float, float, float, float, int]]:
    """Yields the clearest wrong step on the line through each run: standard errors, size, ends and the run."""
    rows = runs.some_rows(_MOST_LINES)
    steps = np.quantile(np.unique(runs.x[:, column]), np.linspace(0, 1, _STEPS), method="nearest")
    for row in rows.tolist():
        values = np.union1d(steps, runs.x[row, column])
        line = along(runs.x[row : row + 1], column, values)[0]
        y, covariance = sign * kriging(line), kriging.covariance(line, line)
        variances = covariance.diagonal()[:, None] + covariance.diagonal() - 2 * covariance
        falls = np.triu(y[:, None] - y)
        errors = np.where(falls > _LARGE * runs.spread, falls, 0.0) / np.sqrt(np.maximum(variances, 1e-300))
        start, end = np.unravel_index(errors.argmax(), errors.shape)
        if errors[start, end] > _CLEAR:
            yield errors[start, end], falls[start, end], values[start], values[end], row
