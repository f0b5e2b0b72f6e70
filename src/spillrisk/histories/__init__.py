"""Statistics of a quantity over a run's time: the start-up, the error of a value, and when to stop."""

from spillrisk.histories.balance import imbalance_of
from spillrisk.histories.reductions import Reduction, reduce_history, time_weights
from spillrisk.histories.start_up import start_up_end
from spillrisk.histories.stopping import is_known
from spillrisk.histories.summary import Summary, Window, summarise

__all__ = [
    "Reduction",
    "Summary",
    "Window",
    "imbalance_of",
    "is_known",
    "reduce_history",
    "start_up_end",
    "summarise",
    "time_weights",
]
