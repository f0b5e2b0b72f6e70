"""Colours and axes that the figures share. The colours can be told apart with any colour vision."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from contextvars import ContextVar

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from spillrisk.arrays import Floats

PANELS = 6
INK, GREY = "#1f2933", "#7b8794"
BLUE, ORANGE, GREEN, RED = "#0072b2", "#e69f00", "#009e73", "#d55e00"
SERIES = (BLUE, ORANGE, GREEN, "#cc79a7", "#56b4e9", RED, GREY, "#6a3d9a")
MARKERS = "os^Dv<>P"
WRAPS_LABELS = ContextVar("wraps_labels", default=False)
"""Set while panels are drawn for a paper, where no label may be cut."""
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def short(label: str, most: int = 28) -> str:
    """Shortens a label, but keeps the unit at its end."""
    if WRAPS_LABELS.get():
        return textwrap.fill(label, min(max(most, 32), 40))
    name, bracket, unit = label.rpartition(" [")
    end = bracket + unit if name and unit.endswith("]") and len(unit) < most / 2 else ""
    return label if len(label) <= most else f"{label[: most - 1 - len(end)]}…{end}"


def power_of_ten(value: float, position: int | None = None) -> str:
    if 1e-3 <= value < 1e4:
        return f"{value:g}"
    exponent = math.floor(math.log10(value) + 1e-9)
    factor = f"{value / 10**exponent:g}·".removeprefix("1·")
    return f"{factor}10{str(exponent).translate(_RAISED)}"


def logarithmic(axes: Axes, direction: str) -> None:
    (axes.set_xscale if direction == "x" else axes.set_yscale)("log")
    axis = axes.xaxis if direction == "x" else axes.yaxis
    axis.set_major_formatter(FuncFormatter(power_of_ten))
    axis.set_minor_formatter(NullFormatter())


def probability_axis(axes: Axes, direction: str, values: Iterable[float]) -> None:
    """Makes the axis logarithmic once the probabilities span more than two decades."""
    positive = [value for value in values if value > 0]
    set_limits = axes.set_xlim if direction == "x" else axes.set_ylim
    if positive and max(positive) > 100 * min(positive):
        logarithmic(axes, direction)
        set_limits(max(min(positive), 1e-12 * max(positive)) / 3, min(3 * max(positive), 1.5))
    else:
        low, high = axes.get_xlim() if direction == "x" else axes.get_ylim()
        set_limits(max(low, -0.02 * high), min(high, 1.02))


def legend(figure: Figure, entries: Sequence[tuple[Artist, str]], most_columns: int = 6) -> None:
    labels = [short(label, 34) for _, label in entries]
    letters = 96 if figure.get_figwidth() > 5 else int(14 * figure.get_figwidth())
    columns = max(1, min(most_columns, len(labels), letters // (max(map(len, labels), default=0) + 7)))
    figure.legend([artist for artist, _ in entries], labels, loc="outside lower center", ncols=columns)


def panel_inches(count: int) -> tuple[float, float]:
    return (5.2, 3.2) if count == 1 else (7.0, 0.6 + 2.2 * math.ceil(count / 3))


def panels_of(figure: Figure, count: int) -> list[Axes]:
    columns = 2 if count == 4 else min(count, 3)
    return [figure.add_subplot(math.ceil(count / columns), columns, index + 1) for index in range(count)]


def as_floats(values: Iterable[float | None]) -> Floats:
    """Puts NaN for what is absent, which matplotlib leaves as a gap."""
    return np.array(list(values), dtype=float)


def risk_scale(probabilities: Iterable[float]) -> ScalarMappable:
    """Gives whole decades up to 1, so that a colour means about the same in every figure."""
    lowest = min((value for value in probabilities if value > 0), default=1)
    floor = 10.0 ** max(min(math.floor(math.log10(lowest)), -4), -8)
    return ScalarMappable(LogNorm(floor, 1, clip=True), "YlOrRd")


def risk_bar(figure: Figure, axes: Axes | list[Axes], scale: ScalarMappable) -> None:
    bar = figure.colorbar(
        scale, ax=axes, label="probability of failure", format=FuncFormatter(power_of_ten), aspect=25
    )
    bar.minorticks_off()
