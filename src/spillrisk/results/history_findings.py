"""Findings about the histories of one response over the runs."""

from collections.abc import Iterator, Sequence

import numpy as np

from spillrisk.findings import Finding
from spillrisk.histories.across_runs import slow_swing
from spillrisk.results.settling import RunHistory
from spillrisk.wording import listed

FEWEST_BEYOND = 3
"""A quantile needs this many independent values beyond it."""


def history_findings(name: str, unit: str, runs: Sequence[RunHistory]) -> Iterator[Finding]:
    """Checks for errors of unknown size, which no interval can hold."""
    yield from _early_extreme(name, unit, runs)
    yield from _still_filling(name, runs)
    yield from _one_instant(name, runs)
    yield from _few_values(name, runs)
    yield from _extreme_of_noise(name, unit, runs)


def what_is_left(name: str, unit: str, runs: Sequence[RunHistory]) -> tuple[str, str]:
    """Describes the runs that have not settled, and gives the cure."""
    open_runs = [one for one in runs if one.error > one.tolerance] or [max(runs, key=lambda one: one.error)]
    worst = max(open_runs, key=lambda one: one.error)
    summary, seen = (
        worst.summary,
        f"{name} has not settled in {_which(open_runs, runs)}. In run {worst.row.run}",
    )
    if abs(summary.start_up) > max(abs(worst.drift), slow_swing(summary)):
        seen += f" the start-up is part of the {summary.reduction}, and moves it by {_size(summary.start_up, unit)}."
        if all(abs(one.drift) <= one.tolerance for one in open_runs):
            return seen, "Write `window: settled`, or `event: true` if the flow is not meant to settle."
        return seen, f"Write `window: settled`. {_run_longer(open_runs)}"
    if slow_swing(summary) > abs(worst.drift):
        seen += f" it still swings, with a standard deviation of {_size(summary.fluctuation, unit)}."
        if summary.reduction == "last" and not summary.in_steps:
            return seen, "The last value is one instant of that. Write `reduce: mean, window: settled`."
    else:
        way = "rise" if worst.drift > 0 else "fall"
        seen += f" it may still {way} by about {_size(worst.drift + summary.start_up, unit)}."
    return seen, _run_longer(open_runs)


def _run_longer(runs: Sequence[RunHistory]) -> str:
    slowest = max(runs, key=lambda one: one.end_needed)
    end, needed = slowest.summary.end, float(f"{slowest.end_needed:.2g}")
    clock = "iteration" if slowest.summary.in_steps else "time"
    if not end:
        return "Run at least twice as long."
    return f"Run to {clock} {needed:g} instead of {end:.4g}, which is about {needed - end:.3g} longer."


def _which(some: Sequence[RunHistory], runs: Sequence[RunHistory]) -> str:
    if len(some) == len(runs):
        return "any run"
    return f"{len(some)} of {len(runs)} runs ({listed([one.row.run for one in some], 4)})"


def _how_many(some: Sequence[RunHistory], runs: Sequence[RunHistory]) -> str:
    return "every run" if len(some) == len(runs) else _which(some, runs)


def _size(value: float, unit: str) -> str:
    return f"{float(f'{abs(value):.2g}'):g} {unit if unit != '-' else ''}".strip()


def _early_extreme(name: str, unit: str, runs: Sequence[RunHistory]) -> Iterator[Finding]:
    early = [one for one in runs if one.has_early_extreme]
    # In the mildest runs of an event, the first state may well be the extreme.
    if any(one.summary.early == "spike" for one in early) or 2 * len(early) > len(runs):
        worst = max(early, key=lambda one: abs(one.summary.value - (one.summary.later_value or 0.0)))
        summary = worst.summary
        cure = "Write `window: settled`, or `event: true` if the peak is real."
        message = (
            f"The {summary.reduction} of {name} lies in the first steps of {_how_many(early, runs)}. In run "
            f"{worst.row.run} it is {f'{summary.value:.6g} {unit}'.strip()}, and {summary.later_value:.6g} after "
            "the start-up. A solver's first steps are seldom physical. "
            + (
                "Leave the first step out with `window`, or make the steps shorter."
                if summary.event
                else cure
            )
        )
        yield Finding("warning", "extreme_in_first_steps", name, message)


def _still_filling(name: str, runs: Sequence[RunHistory]) -> Iterator[Finding]:
    if filling := [one for one in runs if one.is_filling]:
        imbalance = max((one.summary.imbalance or 0.0 for one in filling), key=abs)
        message = (
            f"The volume of water is still {'rising' if imbalance > 0 else 'falling'} at the end of "
            f"{_how_many(filling, runs)}, by up to {min(100 * abs(imbalance), 100):.0f} % of the flow. "
            f"So {name} is not that of a settled flow. {_run_longer(filling)} "
            "If the flow is not meant to settle, write `event: true`."
        )
        yield Finding("warning", "water_not_balanced", name, message)


def _one_instant(name: str, runs: Sequence[RunHistory]) -> Iterator[Finding]:
    unknown = [one for one in runs if one.settled is None and not _has_other_history(one)]
    if unknown:
        rows = min(one.summary.rows for one in unknown)
        source = "is one instant" if rows == 1 else f"comes from only {rows} times"
        message = (
            f"{name} {source} of a transient flow in {_how_many(unknown, runs)}, and nothing shows that the flow "
            "had settled. Save at least 20 times and write `window: settled` with a `reduce`. If the flow is not "
            "meant to settle, write `event: true`."
        )
        yield Finding("warning", "settling_not_shown", name, message)


def _has_other_history(run: RunHistory) -> bool:
    """Tells whether another response of the run shows that the flow's start-up has died away."""
    others = [one for one in run.row.histories.values() if one.freedom and np.ptp(one.values)]
    return bool(others) and all(
        abs(one.drift) <= 3 * one.drift_error + 0.02 * np.ptp(one.values[1:]) for one in others
    )


def _few_values(name: str, runs: Sequence[RunHistory]) -> Iterator[Finding]:
    share = runs[0].summary.probability
    if runs[0].summary.reduction != "quantile" or share is None:
        return
    needed = FEWEST_BEYOND / min(share, 1 - share)
    few = [
        one
        for one in runs
        if (one.summary.independent or np.inf) < needed and one.summary.fluctuation > one.tolerance
    ]
    if 4 * len(few) > len(runs):
        count = float(np.median([one.summary.independent or 1.0 for one in few]))
        message = (
            f"The quantile at {share:g} of {name} comes from about {count:.0f} independent values in "
            f"{_how_many(few, runs)}, and needs {needed:.0f}. With fewer it is usually too mild. Use a window that "
            f"is {needed / count:.2g} times as long, save more often, or take a probability nearer to 0.5."
        )
        yield Finding("warning", "few_independent_values", name, message)


def _extreme_of_noise(name: str, unit: str, runs: Sequence[RunHistory]) -> Iterator[Finding]:
    random = [
        one.summary
        for one in runs
        if one.summary.reduction in ("min", "max") and one.summary.standard_error > one.tolerance
    ]
    if 2 * len(random) > len(runs):
        # The expected extreme of a Gumbel law grows by its scale times the logarithm of the length.
        growth = float(np.median([one.standard_error for one in random])) * np.sqrt(6) / np.pi * np.log(10)
        message = (
            f"{name} is the {random[0].reduction} of a random fluctuation, so it holds only for the runs' length. "
            f"Ten times as long would add about {_size(growth, unit)}. `reduce: quantile` does not depend on it."
        )
        yield Finding("info", "extreme_depends_on_length", name, message)
