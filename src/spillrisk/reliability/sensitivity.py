"""Which inputs matter: shares of a response's variance, and pf with one input varied at a time."""

import math
from collections.abc import Mapping

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.findings import Finding
from spillrisk.probability import Joint, Marginal
from spillrisk.reliability.analysis import analyse
from spillrisk.reliability.blocks import in_order
from spillrisk.reliability.estimates import Estimate, SobolIndices
from spillrisk.reliability.held import holding_independent
from spillrisk.reliability.intervals import student_factor
from spillrisk.reliability.margins import responses_of
from spillrisk.reliability.problem import DEFAULTS, Model, Problem, Settings, Stream
from spillrisk.reliability.stratified import sobol_normals
from spillrisk.threads import one_thread
from spillrisk.wording import listed

_REPEATS = 16
_LARGEST_REPEAT = 2**12


def typical_value(marginal: Marginal) -> float:
    """Gives the mean; the median if there is no mean, or if the variable is discrete."""
    has_mean = math.isfinite(marginal.mean) and marginal.states is None
    return marginal.mean if has_mean else float(marginal.ppf(0.5))


def one_at_a_time(problem: Problem, settings: Settings = DEFAULTS) -> dict[str, Estimate]:
    """Computes pf with only one input uncertain, for each input in turn.

    The other inputs are held at their means, or at their medians if they are discrete or have no mean.

    Parameters:
        problem: From `define_problem`.
        settings: The precision, the budget and the seed of each `auto` estimate.

    Examples:
        >>> from spillrisk import define_problem
        >>> unit = {"distribution": "uniform", "lower": 0, "upper": 1}
        >>> round(one_at_a_time(define_problem({"a": unit, "b": unit}, "a + b > 1.2"))["a"].pf, 1)
        0.3
    """
    joint = problem.joint
    held = {name: typical_value(one) for name, one in zip(joint.names, joint.marginals, strict=True)}
    estimates = {}
    for name in joint.names:
        others = {other: value for other, value in held.items() if other != name}
        (alone,) = holding_independent([problem], others)
        estimates[name] = analyse(alone, (), settings).auto
    return estimates


@one_thread(with_scipy=False)
def sobol_indices(
    joint: Joint, model: Model, constants: Mapping[str, float] | None = None, settings: Settings = DEFAULTS
) -> dict[str, SobolIndices]:
    """Gives first-order (Saltelli and others 2010) and total (Jansen 1999) indices of each of a model's responses.

    It takes at most `settings.samples` calls, and no more than the budget, but at least 32 a group.
    """
    groups, dimension = joint.groups, len(joint.names)
    affordable = min(settings.samples, settings.most_calls) // (_REPEATS * (len(groups) + 2))
    size = min(2 ** int(math.log2(max(affordable, 2))), _LARGEST_REPEAT)
    calls = _REPEATS * size * (len(groups) + 2)

    def repeat(index: int) -> dict[str, Floats]:
        u = sobol_normals(settings.generator(Stream.INDICES, index), 2 * dimension, size)
        first, second = joint.values(u[:dimension]), joint.values(u[dimension:])
        mixed = [first | {name: second[name] for name in group} for group in groups]
        runs = [responses_of(model, {**(constants or {}), **x}, size) for x in (first, second, *mixed)]
        return {name: _sums(np.array([np.broadcast_to(run[name], size) for run in runs])) for name in runs[0]}

    repeats = []
    for sums in in_order(repeat, range(_REPEATS), settings.threads):
        repeats.append(sums)
        settings.report("sobol_indices", calls * len(repeats) // _REPEATS, calls)
    return {
        name: _indices(name, groups, np.array([sums[name] for sums in repeats]), calls) for name in repeats[0]
    }


def _sums(y: Floats) -> Floats:
    """Gives the variance, the share of rows without a value, the first-order parts and the total parts."""
    defined = np.isfinite(y).all(axis=0)
    if defined.sum() < 2:
        return np.array([0.0, 1.0, *[0.0] * (2 * len(y) - 4)])
    y = y[:, defined] - y[0, defined][0]
    y -= y[:2].mean()
    change = y[2:] - y[0]
    return np.concatenate(
        [[y[:2].var(), 1 - defined.mean()], (y[1] * change).mean(axis=1), (change**2).mean(axis=1) / 2]
    )


def _indices(name: str, groups: tuple[tuple[str, ...], ...], sums: Floats, calls: int) -> SobolIndices:
    variance, undefined = sums[:, :2].mean(axis=0)
    scale = variance or math.inf
    shares = sums[:, 2:].mean(axis=0) / scale
    errors = student_factor(_REPEATS) * (sums[:, 2:] - shares * sums[:, :1]).std(axis=0, ddof=1) / scale
    findings = []
    if joined := [f"({', '.join(group)})" for group in groups if len(group) > 1]:
        message = (
            f"Correlated inputs are grouped in the Sobol indices: {listed(joined)}. Variance cannot be divided "
            "between correlated inputs. FORM's importance factors give each input's own share."
        )
        findings.append(Finding("info", "sobol_grouped", "", message))
    if undefined:
        message = (
            f"{name} has no value in {100 * undefined:.3g} % of the comparisons behind its Sobol indices, which "
            "describe only the rest. Truncate the inputs to their physical range."
        )
        findings.append(Finding("warning" if undefined > 0.01 else "info", "sobol_undefined", name, message))
    first, total = (tuple(row) for row in shares.clip(0, 1).reshape(2, -1).tolist())
    first_error, total_error = (tuple(row) for row in (errors / math.sqrt(_REPEATS)).reshape(2, -1).tolist())
    return SobolIndices(groups, first, total, first_error, total_error, calls, tuple(findings))
