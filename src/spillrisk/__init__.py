"""Failure probability of spillways, pipes and dams from a few dozen CFD runs.

The names in `__all__` are the Python API. Every submodule is internal and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from spillrisk.api.problems import define_problem, sobol_indices
    from spillrisk.api.studies import StudyResults, load_results, run_study
    from spillrisk.errors import InputError
    from spillrisk.findings import Finding
    from spillrisk.reliability import (
        Analysis,
        Estimate,
        Problem,
        Settings,
        SobolIndices,
        TargetValue,
        analyse,
        find_constant,
        one_at_a_time,
    )

__all__ = [
    "Analysis",
    "Estimate",
    "Finding",
    "InputError",
    "Problem",
    "Settings",
    "SobolIndices",
    "StudyResults",
    "TargetValue",
    "analyse",
    "define_problem",
    "find_constant",
    "load_results",
    "one_at_a_time",
    "run_study",
    "sobol_indices",
]

_HOMES = {
    **dict.fromkeys(("define_problem", "sobol_indices"), "api.problems"),
    **dict.fromkeys(("run_study", "load_results", "StudyResults"), "api.studies"),
    "InputError": "errors",
    "Finding": "findings",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Imports a name on first use, since every job of a workflow imports this package and few need NumPy."""
        if name == "__version__":
            return import_module("importlib.metadata").version(__name__)
        if name not in __all__:
            raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
        return getattr(import_module(f"{__name__}.{_HOMES.get(name, 'reliability')}"), name)


def __dir__() -> list[str]:
    return __all__
