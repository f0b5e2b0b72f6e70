"""Analysis of variance of a least-squares fit."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from spillrisk.arrays import Floats


@dataclass(frozen=True)
class AnovaRow:
    """`source` is regression, a term, residual, lack of fit, pure error or total."""

    source: str
    df: int
    sum_of_squares: float
    mean_square: float = math.nan
    f: float = math.nan
    p: float = math.nan


def _row(source: str, df: int, squares: float, against: AnovaRow | None = None) -> AnovaRow:
    from scipy.special import fdtrc

    mean_square = squares / df if df else math.nan
    if against is None or not against.mean_square > 0:
        return AnovaRow(source, df, squares, mean_square)
    f = mean_square / against.mean_square
    return AnovaRow(source, df, squares, mean_square, f, float(fdtrc(df, against.df, f)))


def analyse_variance(
    x: Floats, y: Floats, fitted: Floats, weights: Floats, by_term: Mapping[str, float]
) -> tuple[AnovaRow, ...]:
    """Gives the table.

    `by_term` holds what each term but the constant adds to the sum of squares, given all the others.
    """
    mean = np.average(y, weights=weights)
    residual = _row("residual", len(y) - len(by_term) - 1, float(weights @ (y - fitted) ** 2))
    rows = [
        _row("regression", len(by_term), float(weights @ (fitted - mean) ** 2), residual),
        *(_row(label, 1, squares, residual) for label, squares in by_term.items()),
        residual,
    ]
    point = np.unique(x, axis=0, return_inverse=True)[1].ravel()
    repeats = len(y) - int(point.max()) - 1
    if 0 < repeats < residual.df:
        point_mean = (np.bincount(point, weights * y) / np.bincount(point, weights))[point]
        pure = _row("pure error", repeats, float(weights @ (y - point_mean) ** 2))
        rows += [
            _row("lack of fit", residual.df - repeats, float(weights @ (point_mean - fitted) ** 2), pure),
            pure,
        ]
    return (*rows, AnovaRow("total", len(y) - 1, float(weights @ (y - mean) ** 2)))
