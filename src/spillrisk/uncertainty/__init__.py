"""The interval of a failure probability, and the sources of error in it."""

from spillrisk.uncertainty.answers import UncertainProblem, with_all_errors, with_surrogate_error
from spillrisk.uncertainty.ensemble import Ensemble, SurrogateUncertainty, crosses_zero
from spillrisk.uncertainty.failed_runs import FailedRegion, failed_region
from spillrisk.uncertainty.interval import Interval, interval_of
from spillrisk.uncertainty.sources import ErrorSources

__all__ = [
    "Ensemble",
    "ErrorSources",
    "FailedRegion",
    "Interval",
    "SurrogateUncertainty",
    "UncertainProblem",
    "crosses_zero",
    "failed_region",
    "interval_of",
    "with_all_errors",
    "with_surrogate_error",
]
