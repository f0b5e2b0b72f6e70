"""The interval of a failure probability, and the sources of error in it."""

from spillrisk.uncertainty.answers import with_surrogate_error
from spillrisk.uncertainty.ensemble import Ensemble, SurrogateUncertainty, crosses_zero
from spillrisk.uncertainty.failed_runs import FailedRegion, failed_region
from spillrisk.uncertainty.interval import Interval, interval_of

__all__ = [
    "Ensemble",
    "FailedRegion",
    "Interval",
    "SurrogateUncertainty",
    "crosses_zero",
    "failed_region",
    "interval_of",
    "with_surrogate_error",
]
