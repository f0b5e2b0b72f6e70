"""Steady energy-line hydraulics along a table of stations: a screening model for cavitation."""

from spillrisk.models.spillway.geometry import Profile
from spillrisk.models.spillway.model import build, inputs
from spillrisk.models.spillway.settings import SpillwaySettings as Settings
from spillrisk.models.spillway.stations import read_profile

REVISION = 1

__all__ = ["REVISION", "Profile", "Settings", "build", "inputs", "read_profile"]
