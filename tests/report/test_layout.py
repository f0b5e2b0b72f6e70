"""A figure that is laid out once looks like one that matplotlib lays out by itself."""

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

from spillrisk.report.figures.style import logarithmic, risk_bar, risk_scale
from spillrisk.report.layout import lay_out


def plain(figure):
    axes = figure.subplots()
    axes.plot([0, 7], [-3, 12])
    axes.set(xlabel="x", ylabel="y", title="title", xticks=[0, 3, 9], yticks=[-5, 0, 10], xlim=(-1, 8))
    axes.text(1.02, 0.5, "beside", transform=axes.transAxes)


def stacked(figure):
    upper, lower = figure.subplots(2, sharex=True)
    upper.plot([0, 1], [1e-5, 0.5])
    logarithmic(upper, "y")
    upper.set_yticks([1e-4, 1e-2])
    lower.set_xticks([0, 1], ["a long name", "another"], rotation=35, ha="right")
    lower.set(yticks=[0, 1], ylim=(1.5, -0.5))
    risk_bar(figure, [upper, lower], risk_scale([1e-3]))


def tiny(figure):
    axes = figure.subplots()
    axes.plot([0, 1], [1e-9, 3e-9])
    axes.set(xticks=[0, 1], yticks=[1e-9, 2e-9])


def drawn_texts(draw, once, monkeypatch):
    figure, texts, original = Figure((6, 4), 100, layout="constrained"), {}, Text.draw
    canvas = FigureCanvasAgg(figure)
    draw(figure)
    if once:
        lay_out(figure)

    def record(text, renderer):
        original(text, renderer)
        if text.get_visible() and text.get_text():
            texts.setdefault(text.get_text(), []).append(text.get_window_extent().bounds)

    with monkeypatch.context() as patch:
        patch.setattr(Text, "draw", record)
        canvas.draw()
    return {text: np.array(sorted(boxes)) for text, boxes in texts.items()}


@pytest.mark.parametrize("draw", [plain, stacked, tiny])
def test_every_label_stands_where_matplotlib_puts_it(draw, monkeypatch):
    ours, theirs = (drawn_texts(draw, once, monkeypatch) for once in (True, False))
    assert ours.keys() == theirs.keys()
    for text, boxes in theirs.items():
        assert ours[text] == pytest.approx(boxes, abs=6), text
