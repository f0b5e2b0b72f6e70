"""Writes a first study file for the user's own table of runs, folder of exports or solver case."""

from spillrisk.starting.sources import draft_for
from spillrisk.starting.writing import write_draft

__all__ = ["draft_for", "write_draft"]
