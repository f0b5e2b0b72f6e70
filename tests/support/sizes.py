"""The sizes of the longest tests. `SPILLRISK_THOROUGH=1` gives the large ones, as in CI."""

import os


def size(usual, thorough):
    return thorough if os.environ.get("SPILLRISK_THOROUGH") else usual


SEEDS, LEAST_HELD = size((20, 17), (100, 90))
"""A true 95 % interval holds the truth less often than this with a chance of under 2 %."""
