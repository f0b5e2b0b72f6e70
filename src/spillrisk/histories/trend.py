"""Splitting a history into an approach to a final value and a fluctuation about it."""

from dataclasses import dataclass

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.histories.reductions import even_means

STEPS = 512
SLOWEST = 3.0
"""The longest time constant that is tried, in lengths of the whole run."""


@dataclass(frozen=True)
class MeanError:
    """The standard error of a time average, and the degrees of freedom of that estimate."""

    size: float
    freedom: int


def mean_error(even: Floats, fitted: int = 0) -> MeanError:
    """Gives the error of the mean of evenly spaced values, from their slowest cosine waves.

    A sum of correlations would give a regular oscillation a large error, though it averages out.
    `fitted` is the number of slow waves that a fitted trend has already taken out.
    """
    count = len(even)
    rest = even - even.mean()
    if not rest.any():
        return MeanError(0.0, count)
    power = np.abs(np.fft.rfft(rest, 2 * count)) ** 2
    correlation = np.fft.irfft(power)[:count]
    memory = float(correlation[: int(np.argmax(correlation <= 0))].sum() / correlation[0]) - 0.5
    waves = fitted + 1 + np.arange(min(int(np.clip(count / (6 * memory), 4, 24)), count - fitted - 1))
    angles = np.pi * waves / count
    sizes = np.cos(np.outer(angles, np.arange(count) + 0.5)) @ rest
    # Correlated noise has less power in these waves than in its mean. The factor makes up for that.
    variance = np.mean(2 * sizes**2 * (1 + angles**2 * max(memory**2 - 0.25, 0.0))) / count**2
    return MeanError(float(np.sqrt(variance)), len(waves))


@dataclass(frozen=True)
class Trend:
    """A fit of `final + a exp(-t / time_constant)`, averaged over the time constants that fit."""

    curve: Floats
    """The best fit, at each time of the history."""
    final: float
    final_error: float
    time_constant: float
    change: float
    """The rise of a straight line from the first time to the last."""
    noise: MeanError

    @property
    def change_error(self) -> float:
        return float(np.sqrt(12) * self.noise.size)


def fit_trend(times: Floats, values: Floats, run_length: float) -> Trend:
    """Fits the trend of at least four rows, which are the last part of a run of `run_length`."""
    span = times[-1] - times[0]
    even = even_means(times, values, STEPS)
    mean, count = even.mean(), len(even)
    constants = np.geomspace(span / 12, SLOWEST * run_length, 40)
    elapsed = times - times[0]
    if len(times) > STEPS:
        shapes = np.exp(-(np.arange(count) + 0.5) * span / count / constants[:, None])
    else:
        shapes = np.array([even_means(times, np.exp(-elapsed / one), STEPS) for one in constants])
    levels = shapes.mean(axis=1)
    shapes = shapes - levels[:, None]
    norms = (shapes**2).mean(axis=1)
    sizes = shapes @ (even - mean) / count / norms
    misfits = ((even - mean - sizes[:, None] * shapes) ** 2).mean(axis=1)
    best = int(misfits.argmin())
    noise = mean_error(even - sizes[best] * shapes[best], fitted=1)
    excess = misfits - misfits[best]
    weights = np.exp(-0.5 * excess / noise.size**2) if noise.size > 0 else (excess == 0) * 1.0
    weights /= weights.sum()
    offsets = -sizes * levels
    offset = weights @ offsets
    variance = weights @ ((offsets - offset) ** 2 + noise.size**2 * levels**2 / norms)
    ramp = (np.arange(count) + 0.5) / count - 0.5
    return Trend(
        mean + sizes[best] * (np.exp(-elapsed / constants[best]) - levels[best]),
        float(mean + offset),
        float(np.sqrt(variance)),
        float(np.exp(weights @ np.log(constants))),
        float(ramp @ (even - mean) / (ramp @ ramp)),
        noise,
    )
