"""Cheap functions fitted to a few expensive runs, and their uncertainty."""

from spillrisk.surrogates.axial import INTERPOLANTS
from spillrisk.surrogates.gaussian_process.kriging import Kriging, fit_kriging
from spillrisk.surrogates.methods import METHODS, fit_surrogate, minimum_runs
from spillrisk.surrogates.multi_fidelity.level_runs import Guide
from spillrisk.surrogates.named_inputs import as_model
from spillrisk.surrogates.quality import Quality
from spillrisk.surrogates.regression.anova import AnovaRow
from spillrisk.surrogates.runs import Runs, check_runs
from spillrisk.surrogates.storing import load_surrogate, store_surrogate
from spillrisk.surrogates.surrogate import Surrogate

__all__ = [
    "INTERPOLANTS",
    "METHODS",
    "AnovaRow",
    "Guide",
    "Kriging",
    "Quality",
    "Runs",
    "Surrogate",
    "as_model",
    "check_runs",
    "fit_kriging",
    "fit_surrogate",
    "load_surrogate",
    "minimum_runs",
    "store_surrogate",
]
