"""The interval from each source of error, as horizontal bars about pf."""

from dataclasses import dataclass

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from spillrisk.report.figures.style import GREY, INK, RED, logarithmic
from spillrisk.wording import interval_text

_MOST_DECADES = 8


@dataclass(frozen=True)
class Bar:
    """With no ends, the source is not covered."""

    label: str
    low: float | None
    high: float | None
    colour: str


def draw_sources(bars: list[Bar], pf: float, tolerable: float | None, label: str, figure: Figure) -> None:
    axes = figure.subplots()
    ends = [end for bar in bars for end in (bar.low, bar.high) if end is not None]
    left, right = _scale(axes, [*ends, *filter(None, [tolerable])])
    axes.set_xlim(left, right)
    across = axes.get_yaxis_transform()
    for row, bar in enumerate(bars):
        if bar.low is None or bar.high is None:
            axes.axhspan(
                row - 0.3, row + 0.3, facecolor="none", edgecolor="#c5ccd3", hatch="////", linewidth=0
            )
            axes.text(1.02, row, "not covered", transform=across, va="center", color=RED)
        else:
            # The edge keeps a very narrow interval visible.
            start = max(bar.low, left)
            axes.barh(
                row,
                max(bar.high - start, 0),
                0.55,
                start,
                color=bar.colour,
                edgecolor=bar.colour,
                linewidth=2.5 if _is_thin(axes, start, bar.high) else 0.8,
            )
            axes.text(1.02, row, interval_text(bar.low, bar.high), transform=across, va="center")
    for value, name, colour in ((pf, "pf", INK), (tolerable, "tolerable", RED)):
        if value:
            axes.axvline(value, color=colour, linewidth=0.9, linestyle="-" if name == "pf" else "--")
            side = "center" if not (tolerable and pf) else "left" if value == max(pf, tolerable) else "right"
            axes.text(
                value, 1.01, name, transform=axes.get_xaxis_transform(), ha=side, va="bottom", color=colour
            )
    axes.set_yticks(range(len(bars)), [bar.label for bar in bars])
    axes.set(xlabel=label, ylim=(len(bars) - 0.5, -0.5))
    axes.tick_params(axis="y", length=0, color=GREY)
    axes.grid(axis="y", visible=False)


def _is_thin(axes: Axes, start: float, end: float) -> bool:
    """Tells whether a bar would vanish under the line at pf."""
    (left, _), (right, _) = axes.transData.transform([(start, 0), (max(start, end), 0)])
    return bool(right - left < 0.005 * axes.bbox.width)


def _scale(axes: Axes, values: list[float]) -> tuple[float, float]:
    """Chooses a linear or logarithmic axis, and gives its limits."""
    high = max(values)
    low = max(min((value for value in values if value > 0), default=high), high / 10**_MOST_DECADES)
    if high > 10 * low:
        logarithmic(axes, "x")
        if high < 30 * low:
            axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        return low / 1.6, min(high * 1.6, 1.2)
    margin = 0.15 * (high - min(values)) or 0.1 * high or 1.0
    axes.locator_params("x", nbins=5)
    return max(min(values) - margin, 0.0), min(high + margin, 1.0)
