"""A concrete dam's crest displacement under weight, water and a random earthquake, by finite elements."""

from spillrisk.models.dam.model import build, inputs
from spillrisk.models.dam.settings import DamSettings as Settings

REVISION = 1

__all__ = ["REVISION", "Settings", "build", "inputs"]
