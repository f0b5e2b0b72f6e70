"""Turning charts into SVG files, and PNG or PDF."""

import gc
import re
import warnings
from collections.abc import Callable, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any

from matplotlib import font_manager, rc_context
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from spillrisk.report.blocks import Chart
from spillrisk.report.layout import lay_out
from spillrisk.system.paths import without_device_name
from spillrisk.workers import on_cores

_DOTS_PER_INCH = 200
# DejaVu comes with matplotlib and has Latin, Greek, Cyrillic, Arabic and Persian letters.
_OTHER_SCRIPTS = re.compile(r"Noto Sans (CJK SC|Devanagari|Thai|Bengali|Tamil)$|PingFang SC|Arial Unicode MS")
_STYLE = {
    "font.sans-serif": ["DejaVu Sans"],
    "font.size": 8.5,
    "axes.titlesize": 9,
    # A fixed place saves measuring every tick label again.
    "axes.titley": 1.0,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.limits": (-4, 6),
    "axes.formatter.useoffset": False,
    "figure.constrained_layout.hspace": 0.08,
    "grid.color": "#e6e8eb",
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
    # A name such as $cost$ is a name, not mathematics.
    "text.parse_math": False,
    # Text stays text, which the browser shapes in any script and an editor can change.
    "svg.fonttype": "none",
    "text.hinting": "no_hinting",
    "svg.hashsalt": "spillrisk",
    # Journals refuse the default Type 3 fonts.
    "pdf.fonttype": 42,
}
_OPTIONS: dict[str, dict[str, Any]] = {
    ".png": {"pil_kwargs": {"compress_level": 1}},
    ".pdf": {"metadata": {"CreationDate": None}},
}


def draw_all(
    charts: Sequence[Chart],
    folder: Path,
    processes: int,
    beside: Callable[[], None] | None = None,
    second: str = ".png",
) -> dict[Chart, Path]:
    """Gives each chart's SVG file, which has a `second` file next to it. `beside` is done meanwhile."""
    paths: list[Path] = []
    for chart in charts:
        paths.append(_free_path(folder, chart.name, paths))

    jobs: list[Callable[[], None]] = [beside] if beside else []
    jobs += [partial(_save, chart, path, second) for chart, path in zip(charts, paths, strict=True)]
    # Otherwise each search for garbage goes through all that was imported, and each fork copies it.
    gc.freeze()
    try:
        on_cores(lambda index: jobs[index](), range(len(jobs)), processes if len(jobs) > 2 else 1)
    finally:
        gc.unfreeze()
    return dict(zip(charts, paths, strict=True))


def _free_path(folder: Path, name: str, taken: Sequence[Path]) -> Path:
    stem = without_device_name(re.sub(r"\W+", "-", name.casefold()).strip("-")[:50])
    names = (f"{stem}-{count}" if count > 1 else stem for count in range(1, len(taken) + 2))
    return next(path for name in names if (path := folder / f"{name}.svg") not in taken)


@cache
def _fonts() -> list[str]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ["sans-serif", *sorted(filter(_OTHER_SCRIPTS.match, installed))]


def _save(chart: Chart, path: Path, second: str) -> None:
    with rc_context(_STYLE | {"font.family": _fonts()}), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(chart.inches, dpi=_DOTS_PER_INCH, layout="constrained")
        # On one canvas, the layout and the PNG share their measures of the text.
        FigureCanvasAgg(figure)
        chart.draw(figure)
        lay_out(figure)
        figure.savefig(path.with_suffix(second), **_OPTIONS[second])
        figure.savefig(path, metadata={"Date": None, "Creator": None, "Type": None, "Format": None})
