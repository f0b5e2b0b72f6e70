"""Computing the error budget: the interval from each source alone, and the action that narrows the whole most."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from spillrisk.reliability import Estimate, reliability_index
from spillrisk.reliability.estimates import probability_beyond
from spillrisk.results.budget import Action, SourceInterval
from spillrisk.uncertainty.calibration import NARROW_RATIO
from spillrisk.uncertainty.ensemble import Ensemble
from spillrisk.uncertainty.interval import Interval, interval_of
from spillrisk.uncertainty.question import Question, Remedy

_SAMPLING = "sampling"
_MORE_SAMPLES = Remedy("four times the samples", 0.5, "see `target_cov` and `budget`")
_WITHOUT_FORECAST = 0.5
"""The factor by which a remedy is ranked if its effect cannot be forecast."""
_SMALLEST = 1e-12


def source_intervals(
    question: Question, ensemble: Ensemble | None, sampled: Estimate
) -> list[SourceInterval]:
    """Lists the sources that apply. `sampled` is the `auto` row with its sampling error alone."""
    found = [SourceInterval(_SAMPLING, sampled.low, sampled.high, _SAMPLING)]
    centre = replace(sampled, low=None, high=None, undefined=0.0)
    for source in question.sources:
        row = SourceInterval(
            source.name, None, None, source.label, source.left_out(question), source.how_to_cover
        )
        if ensemble and source in question.covered:
            alone = interval_of(ensemble.outcomes(replace(question, sources=(source,))), centre)
            found.append(replace(row, low=alone.low, high=alone.high))
        elif row.left_out:
            found.append(row)
    return found


def remedies_of(question: Question, interval: Interval | None) -> dict[str, Remedy]:
    own = {source.name: source.remedy(question, interval) for source in question.covered if interval}
    return {_SAMPLING: _MORE_SAMPLES, **own}


def best_action(
    intervals: Sequence[SourceInterval], whole: Estimate, remedies: Mapping[str, Remedy]
) -> Action | None:
    """Finds the source whose remedy narrows the interval most.

    Independent errors add as squares in the reliability index, on each side of pf separately.
    """
    if whole.pf is None or whole.low is None or whole.high is None or not _SMALLEST < whole.pf < 1:
        return None
    centre, covered = _index(whole.pf), [one for one in intervals if one.covered]

    def narrowed(end: float, side: str, source: str) -> float:
        squares = {one.source: (_index(getattr(one, side)) - centre) ** 2 for one in covered}
        total = sum(squares.values())
        factor = remedies[source].factor
        left = total - (1 - (_WITHOUT_FORECAST if factor is None else factor) ** 2) * squares[source]
        return centre + (_index(end) - centre) * (math.sqrt(max(left, 0.0) / total) if total else 1.0)

    ends = {
        one.source: (narrowed(whole.low, "low", one.source), narrowed(whole.high, "high", one.source))
        for one in covered
    }
    best = min(ends, key=lambda source: ends[source][0] - ends[source][1])
    if remedies[best].factor is None:
        return Action(best, None, None, remedies[best].action, remedies[best].how)
    low, high = map(probability_beyond, ends[best])
    # An end at 0 or 1 does not say how far off it is, so nothing is promised for it.
    low, high = low if whole.low > _SMALLEST else 0.0, high if whole.high < 1 else 1.0
    return Action(best, low, high, remedies[best].action, remedies[best].how)


def is_narrow(whole: Estimate, tolerable: float | None) -> bool:
    """Tells whether a narrower interval would change no decision."""
    low, high = whole.low or 0.0, whole.high or 1.0
    return high <= NARROW_RATIO * low and not (tolerable and low <= tolerable <= high)


def mean_over_data(question: Question, ensemble: Ensemble, sampled: Estimate) -> float | None:
    """Averages pf over the alternatives to the fitted inputs alone."""
    alone = question.only(lambda source: source.input_draws() is not None)
    return interval_of(ensemble.outcomes(alone), sampled).mean if alone.covered else None


def _index(pf: float) -> float:
    return reliability_index(min(max(pf, _SMALLEST), 1 - _SMALLEST)) or 0.0
