"""A surrogate as plain data, for the stages after the fit."""

from dataclasses import replace
from typing import Any

from spillrisk.files import adapter_for
from spillrisk.surrogates.axial import AxialSum
from spillrisk.surrogates.fields.extreme import FieldExtreme
from spillrisk.surrogates.gaussian_process.kriging import Kriging
from spillrisk.surrogates.multi_fidelity.level_runs import Guide
from spillrisk.surrogates.multi_fidelity.predictor import MultiFidelity
from spillrisk.surrogates.regression.polynomial import Polynomial
from spillrisk.surrogates.surrogate import Surrogate

_SHAPES = {kind.__name__: kind for kind in (Polynomial, AxialSum, Kriging, FieldExtreme, MultiFidelity)}


def store_surrogate(surrogate: Surrogate) -> dict[str, Any]:
    return dict(adapter_for(Surrogate).dump_python(surrogate))


def load_surrogate(stored: dict[str, Any], guide: Guide | None = None) -> Surrogate:
    """Reads a stored surrogate. One that was fitted with a guide needs that guide to predict."""
    surrogate: Surrogate = adapter_for(Surrogate).validate_python(stored, context=_SHAPES)
    if isinstance(surrogate.shape, MultiFidelity):
        return replace(surrogate, shape=replace(surrogate.shape, guide=guide))
    return surrogate
