"""The tuned constants of the surrogates' alternatives, each with its reason and its benchmark.

The other constants of the interval are in `uncertainty/calibration.py`, which this package cannot import.
"""

# Posterior samples. `benchmarks/intervals.py` measures coverage and width.

ERROR_FACTOR_RANGE = (0.7, 2.2)
"""Factors on kriging's errors. A real response is rougher in some places than a stationary process."""

TREND_ERROR = 0.25
"""The relative standard deviation of a trend beyond the runs. Even an exact fit proves nothing there."""

EVIDENCE_POWER = 0.5
"""No kernel is the true one, so the evidence for each counts at this power only."""

# Levels. `benchmarks/levels.py meshes` measures coverage, error and width.

CORRECTION_VARIATION = 0.4
"""Before the runs say more, the difference between two levels varies by about this share of its size."""

CORRECTION_SPREADS = (2.0, 2.0, 3.0, 6.0)
"""The prior standard deviations of the log variances of that difference: stationary, linear, quadratic, noise.

They are smaller than kriging's own, since a handful of runs cannot rule out a prior's far tail.
"""

LEAST_ORDER = 0.5
"""Meshes with a lower observed order do not converge. The usual schemes are of first or second order."""

FORMAL_ORDER = 2.0
"""That of the usual schemes. A higher observed order may be chance, so the interval also allows for this."""

ORDER_ERROR = 0.09
"""The standard deviation of the order's square root. It covers errors that mix first and second order."""

LIMIT_ERROR = 0.25
"""The relative standard deviation of the extrapolation at a known order. Three meshes cannot test it."""

TWO_MESH_ORDERS = (0.75, 3.0)
"""The orders that two meshes allow. They hold Roache's (1994) factor of safety of 3 at second order."""

OVERSHOOT_CHANCE = 0.2
"""With two meshes, the chance that the limit lies between their results instead of beyond the finer one."""

# Kinks and noise. `benchmarks/wrong_answers.py` measures the misses, and `benchmarks/intervals.py` the price.

KINK_SIZE = 0.75
"""Between two values of a grid, the standard deviation of a kink as a share of the largest that fits there."""

SURPRISE = 6.0, 0.02
"""An outermost run suggests a kink if it is this many standard errors, and this share of the spread, off."""

SURE_SURPRISE = 50.0, 0.002
"""So far off, the run is past a kink even if its error is small. The kink may then be steep, and just before it."""

LEAST_NOISE = 0.01
"""Of the response's spread. Above this a fit's error is partly noise, which `ERROR_FACTOR_RANGE` leaves alone."""

NOTHING_EXPLAINED = 0.1
"""Under this Q2 the runs cannot tell noise from a real variation that is finer than their spacing."""

COMMON_NOISE = 0.3
"""The share of unresolved variation that moves pf: as if the limit state crossed about ten independent patches."""
