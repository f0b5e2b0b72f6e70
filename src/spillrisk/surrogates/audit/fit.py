"""Findings about a surrogate's accuracy and about the layout of its runs."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.findings import Finding
from spillrisk.surrogates import Kriging, Runs, Surrogate, fit_kriging
from spillrisk.surrogates.audit.outliers import SUSPECT, audit_runs
from spillrisk.surrogates.axial import is_axial
from spillrisk.surrogates.calibration import LEAST_ORDER, NOTHING_EXPLAINED
from spillrisk.surrogates.censoring import limits_of
from spillrisk.surrogates.methods import CROWDED
from spillrisk.surrogates.monotone import along
from spillrisk.surrogates.multi_fidelity.predictor import MultiFidelity
from spillrisk.surrogates.scatter import checked_scatter
from spillrisk.threads import one_thread
from spillrisk.wording import listed

POOR_Q2 = 0.9
_MOSTLY_SCATTER = 2.0
"""Under this many times the scatter's variance, most of the error in an unseen run is scatter."""
COLLINEAR_R2 = 0.95
"""An input that the others explain this well has a variance inflation factor of 20."""

_MOST_RUNS, _MOST_LINES, _STEPS = 400, 60, 9
_CLEAR = 4.0
"""In standard errors. Many places are tested, so a smaller fall may be chance."""
_LARGE = 0.02
"""Of the response's spread. A smaller fall may be the solver's own error."""


def audit_fit(
    response: str,
    surrogate: Surrogate,
    run_names: Sequence[str],
    *,
    is_auto: bool = False,
    scatters: bool = False,
) -> list[Finding]:
    """Checks a surrogate and its runs. `run_names` name the runs in messages, in order.

    `is_auto` says that the study left the method to `auto`, and `scatters` that pf counts the scatter of the runs.
    """
    if surrogate.runs.is_flat:
        message = (
            f"It is {surrogate.runs.y[0]:g} in every run. Check that the inputs reach the solver's input "
            "files, and that the response is read at the right place."
        )
        return [Finding("warning", "constant_response", response, message)]
    findings, runs = list(_predictions(response, surrogate, is_auto, scatters)), surrogate.runs
    if censoring := surrogate.censoring:
        limits = listed([f"{limit:g}" for limit in (censoring.lower, censoring.upper) if np.isfinite(limit)])
        message = (
            f"It stops at {limits} in {np.isin(runs.y, [censoring.lower, censoring.upper]).sum()} runs. The fit "
            "treats them as censored: without the limit, it would reach or pass that value. The surrogate stops "
            "there too."
        )
        findings.append(Finding("info", "response_censored", response, message))
        runs, run_names = runs.take(np.array(censoring.rows)), [run_names[row] for row in censoring.rows]
    if isinstance(predictor := surrogate.shape, MultiFidelity):
        rows = predictor.data.rows(predictor.data.main_level)
        findings += audit_levels(response, predictor)
        runs, run_names = runs.take(rows), [run_names[row] for row in rows.tolist()]
    if surrogate.monotone:
        signs = {runs.names[one.column]: one.sign for one in surrogate.monotone.directions}
        findings += audit_directions(response, runs, run_names, signs)
    # A sharp change that a guide explains is no sign of a bad run.
    if (
        isinstance(predictor, MultiFidelity)
        and predictor.uses_guides
        and np.abs(predictor.model.standard_errors).max() < SUSPECT
    ):
        return findings
    return findings + (audit_runs(response, runs, run_names) or _inside_limits(response, runs, run_names))


def _inside_limits(response: str, runs: Runs, run_names: Sequence[str]) -> list[Finding]:
    """Checks the runs that are not at a limit by themselves.

    A run that should lie far beyond the limit, and lies just inside it, is close to its neighbours at the limit.
    """
    lower, upper = limits_of(runs)
    rows = np.flatnonzero((runs.y > lower) & (runs.y < upper))
    if len(rows) == len(runs) or is_axial(runs) or runs.take(rows).is_flat:
        return []
    return audit_runs(response, runs.take(rows), [run_names[row] for row in rows.tolist()])


def _predictions(response: str, surrogate: Surrogate, is_auto: bool, scatters: bool) -> Iterator[Finding]:
    quality, count = surrogate.quality, len(surrogate.runs)
    if quality.q2 < POOR_Q2 and not (scatters and _is_only_scatter(surrogate)):
        other = (
            "" if is_auto or surrogate.method in ("kriging", "multi_fidelity") else ", try the method auto"
        )
        message = (
            f"The {surrogate.method} surrogate for {response} is inaccurate: Q2 is {quality.q2:.2f}, although R is "
            f"{quality.r:.2f} on the runs it was fitted to. Add runs{other}, and check that every run converged."
        )
        yield Finding("warning", "poor_prediction", response, message)
    if quality.terms > CROWDED * count:
        by_chance = np.sqrt(min(1.0, (quality.terms - 1) / (count - 1)))
        cure = f"Use the method auto, or at least {2 * quality.terms:.0f} runs."
        if is_auto:
            cure = f"Use at least {2 * quality.terms:.0f} runs."
        if surrogate.method == "dimension_reduction":
            cure = "Check it against a few runs of an lhs design."
        message = (
            f"The {surrogate.method} surrogate has {quality.terms:.0f} coefficients for {count} runs, so it would "
            f"reach R = {by_chance:.2f} even on pure noise. Its R does not show that it is accurate. {cure}"
        )
        yield Finding("warning", "nearly_interpolates", response, message)


def _is_only_scatter(surrogate: Surrogate) -> bool:
    """Tells whether the errors in unseen runs are little more than the scatter, which no surrogate can predict."""
    scatter, quality = checked_scatter(surrogate), surrogate.quality
    if scatter is None or not quality.q2 > NOTHING_EXPLAINED:
        return False
    shown = np.isfinite(scatter.errors)
    errors = (quality.observed - quality.left_out)[shown] / scatter.sizes[shown]
    return bool(np.mean(errors**2) < _MOSTLY_SCATTER)


def audit_design(names: Sequence[str], x: Floats) -> list[Finding]:
    """Checks the inputs of the finished runs, a row each."""
    runs = Runs(tuple(names), x, np.zeros(len(x)))
    findings = list(_collinear(runs))
    for name, value in zip(np.array(names)[~runs.varied], x[0, ~runs.varied], strict=True):
        message = (
            f"It is {value:g} in every run, so its effect is left out of the answer. Add runs that vary it."
        )
        findings.append(Finding("warning", "input_not_varied", str(name), message))
    if is_axial(runs):
        message = (
            "No run varies two inputs at once, so their effects are taken to add up; the interval allows for "
            "effects that multiply. Add runs that vary several inputs at once to find out."
        )
        findings.append(Finding("info", "interactions_unseen", "runs", message))
    return findings


def _collinear(runs: Runs) -> Iterator[Finding]:
    z = runs.coded[:, runs.varied]
    count, size = z.shape
    if size < 2 or count < size + 2:
        return
    inflation = np.linalg.inv(z.T @ z / count + 1e-12 * np.eye(size)).diagonal()
    # Adjusted, since a few runs of independent inputs also explain each other by chance.
    explained = 1 - (count - 1) / (count - size) / inflation
    tied = np.array(runs.names)[runs.varied][explained > COLLINEAR_R2].tolist()
    if tied:
        message = (
            f"In the runs {listed(tied)} follow{'s' if len(tied) == 1 else ''} almost exactly from the other inputs "
            f"(R2 up to {explained.max():.3f}), so their separate effects cannot be told apart. pf holds only "
            "while the inputs stay correlated like this. Keep one of them and compute the others from it, or "
            "add runs that vary them separately."
        )
        yield Finding("warning", "collinear_inputs", ", ".join(tied), message)


@one_thread()
def audit_directions(
    response: str, runs: Runs, run_names: Sequence[str], signs: Mapping[str, float]
) -> list[Finding]:
    """Finds runs that contradict `rises_with` or `falls_with`.

    Asks a kriging that does not know the directions whether the response goes the other way.
    """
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


def audit_levels(response: str, predictor: MultiFidelity) -> Iterator[Finding]:
    """Gives findings about the meshes and the guides of a multi-fidelity surrogate."""
    if predictor.data.guide_names and not predictor.uses_guides:
        message = (
            f"The runs are predicted better without {listed(predictor.data.guide_names)}, so the surrogate does "
            "not use it. If it should resemble them, check its inputs and their units."
        )
        yield Finding("info", "guide_not_used", response, message)
    if (convergence := predictor.convergence) is None:
        return
    *_, previous, finest = meshes = predictor.data.level_names[-len(convergence.sizes) :]
    if convergence.kind == "not_converging":
        assert convergence.ratio is not None
        error = "its error is unknown"
        if convergence.direction:
            side = "higher" if convergence.direction > 0 else "lower"
            error = f"the true value is probably {side}, since every refinement made it {side}"
        message = (
            f"{response} does not converge with the mesh: from {previous} to {finest} it changes "
            f"{min(convergence.ratio, 999):.3g} times as much as from {meshes[0]} to {previous}, which is an order "
            f"below {LEAST_ORDER:g}. The answer is that of {finest}, and {error}. Add a finer mesh. If "
            "the response is read at a sharp corner, read it a little away from it, or as a mean over an area."
        )
        yield Finding("warning", "mesh_not_converging", response, message)
    elif convergence.kind == "irregular":
        message = (
            f"The changes over {listed(meshes)} are small or shrink, but follow no single order, so the "
            "extrapolation to zero cell size is less certain and the interval is wider. A finer mesh would narrow it."
        )
        yield Finding("info", "mesh_irregular", response, message)
    elif convergence.kind == "within_scatter":
        message = (
            f"The runs scatter too much to show whether it converges over {listed(meshes)}. The answer is that of "
            f"{finest}, and the interval allows for that mesh's error if it does. More runs of {previous} and "
            f"{finest} would show it."
        )
        yield Finding("info", "mesh_irregular", response, message)
    elif convergence.kind == "two_meshes":
        message = (
            f"Two meshes cannot show whether it converges. The answer is that of {finest}, and the interval allows "
            "for that mesh's error if it does. Add a third mesh to check, and to extrapolate to zero cell size."
        )
        yield Finding("info", "two_meshes", response, message)
