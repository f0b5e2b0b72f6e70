"""Numbers and lists as they stand in sentences and on screen."""

import math
from collections.abc import Sequence


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Sequence[str], most: int = 6) -> str:
    shown = [*items[:most], *([f"{len(items) - most} more"] if len(items) > most else [])]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def probability(value: float | None) -> str:
    """Writes a probability with three digits, or with more if three would round it up to 1."""
    if value is None or math.isnan(value):
        return "-"
    if 0.999 < value < 1:
        return f"{value:.{1 - math.floor(math.log10(1 - value))}f}"
    if value in (0, 1):
        return f"{value:g}"
    return f"{value:#.3g}" if value >= 1e-3 else f"{value:.2e}"


def duration(seconds: float) -> str:
    for unit, length in (("d", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:.1f} {unit}"
    return f"{seconds:.1f} s"


def percent(value: float) -> str:
    """Writes a probability for a sentence. Like `probability`, it never rounds up to certainty."""
    if 0.999 < value < 1:
        return f"{100 * value:.{-1 - math.floor(math.log10(1 - value))}f}\u00a0%"
    return f"{100 * value:.3g}\u00a0%" if value >= 1e-4 or value == 0 else probability(value)


def pf_text(pf: float | None, high: float | None) -> str:
    """Writes a failure probability. A sample with no failure gives an upper bound, not zero."""
    return f"< {probability(high)}" if pf == 0 and high else probability(pf)


def interval_text(low: float | None, high: float | None) -> str:
    """Writes an interval, with more digits where three would show both ends alike."""
    if low is None or high is None:
        return ""
    ends = probability(low), probability(high)
    if ends[0] == ends[1] and 0 < low < high:
        digits = min(2 + math.floor(math.log10(high)) - math.floor(math.log10(high - low)), 12)
        ends = f"{low:#.{digits}g}", f"{high:#.{digits}g}"
    return " to ".join(ends)
