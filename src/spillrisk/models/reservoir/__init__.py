"""A reservoir in flood: its starting level, level-pool routing, and the waves that a wind adds."""

from spillrisk.models.reservoir.model import build, inputs
from spillrisk.models.reservoir.settings import ReservoirSettings as Settings

REVISION = 1

__all__ = ["REVISION", "Settings", "build", "inputs"]
