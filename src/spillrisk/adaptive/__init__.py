"""Sequential designs. The later rounds are in `stopping` and `iterated`, which load more libraries."""

from spillrisk.adaptive.start import check_budget, first_points

__all__ = ["check_budget", "first_points"]
