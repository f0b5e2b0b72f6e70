"""Writing a first study file for the user's own table of runs, folder of exports or solver case."""

from spillrisk.drafting.writing import write_draft
from spillrisk.starting.source_kinds import draft_for

__all__ = ["draft_for", "write_draft"]
