"""A fitted surrogate: what every method returns, and what is stored between stages."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, Protocol

import numpy as np
from pydantic import PlainSerializer, PlainValidator, ValidationInfo

from spillrisk.arrays import Floats
from spillrisk.files import adapter_for
from spillrisk.surrogates.log_inputs import LogInputs
from spillrisk.surrogates.monotone import Monotone
from spillrisk.surrogates.multi_fidelity.convergence import MeshConvergence
from spillrisk.surrogates.multi_fidelity.predictor import MultiFidelity
from spillrisk.surrogates.quality import Quality
from spillrisk.surrogates.regression.anova import AnovaRow
from spillrisk.surrogates.runs import Runs
from spillrisk.surrogates.transform import Transform


class Shape(Protocol):
    """The fitted function between the inputs' logarithms, if any, and the response's transform."""

    def __call__(self, x: Floats) -> Floats: ...
    def equation(self, names: Sequence[str]) -> str: ...


def _stored_shape(shape: Shape) -> dict[str, Any]:
    return {"kind": type(shape).__name__, **adapter_for(type(shape)).dump_python(shape)}


def _loaded_shape(stored: dict[str, Any], info: ValidationInfo[dict[str, type]]) -> Any:
    """Reads a shape. The context gives the classes by name, since one of them holds a `Surrogate` itself."""
    return adapter_for(info.context[stored["kind"]]).validate_python(stored, context=info.context)


@dataclass(frozen=True)
class Censoring:
    """The limits at which a response stops, and the runs that the shape was fitted to."""

    lower: float
    upper: float
    rows: tuple[int, ...]
    beyond: tuple[tuple[float, ...], ...] = ()
    """For tests that scatter: draws of the other runs' values without the limits. The shape has their mean too."""

    def completed(self, runs: Runs) -> Floats:
        """Gives (draws, runs) responses, with those draws in place of the values at a limit."""
        y = np.tile(runs.y, (len(self.beyond), 1))
        y[:, np.setdiff1d(np.arange(len(runs)), self.rows)] = self.beyond
        return y

    def equation(self, formula: str) -> str:
        formula = f"max({formula}, {self.lower!r})" if math.isfinite(self.lower) else formula
        return f"min({formula}, {self.upper!r})" if math.isfinite(self.upper) else formula


@dataclass(frozen=True, eq=False)
class Surrogate:
    method: str
    runs: Runs
    shape: Annotated[Shape, PlainValidator(_loaded_shape), PlainSerializer(_stored_shape)]
    quality: Quality
    transform: Transform = Transform()  # noqa: RUF009 (frozen)
    anova: tuple[AnovaRow, ...] = ()
    log_inputs: LogInputs = LogInputs()  # noqa: RUF009 (frozen)
    """For a polynomial. Kriging keeps its own."""
    censoring: Censoring | None = None
    monotone: Monotone | None = None
    """Set where the study says that the response rises or falls with an input."""

    @property
    def names(self) -> tuple[str, ...]:
        return self.runs.names

    @property
    def equation(self) -> str:
        monotone = self.monotone
        names = monotone.trusted_names(self.names) if monotone else self.names
        if not (formula := self.shape.equation(self.log_inputs.names(names))):
            return ""
        if monotone and monotone.correction:
            formula = f"({formula}) + ({monotone.correction.equation(names)})"
        formula = self.transform.undo_text(formula)
        if monotone:
            formula = f"({formula}){monotone.continuation_text(self.names)}"
            formula = formula if self.transform.power == 1 else f"max({formula}, 0)"
        return self.censoring.equation(formula) if self.censoring else formula

    def limited(self, y: Floats) -> Floats:
        """Cuts values off at the limits where the response stops, if it has any."""
        return np.clip(y, self.censoring.lower, self.censoring.upper) if self.censoring else y

    def without_limits(self) -> "Surrogate":
        """Gives the surrogate of the response as it would be if it did not stop, with runs to match."""
        if (censoring := self.censoring) is None:
            return self
        y = self.runs.y
        stopped = (y <= censoring.lower) | (y >= censoring.upper)
        runs = self.runs.with_response(np.where(stopped, self.unlimited(self.runs.x), y))
        return replace(self, runs=runs, censoring=replace(censoring, lower=-math.inf, upper=math.inf))

    @property
    def convergence(self) -> MeshConvergence | None:
        """How the response changes from mesh to mesh; None with fewer than two cell sizes."""
        return self.shape.convergence if isinstance(self.shape, MultiFidelity) else None

    def predict(self, x: Floats) -> Floats:
        x = np.asarray(x, dtype=float)
        if x.ndim != 2 or x.shape[1] != len(self.names):
            raise ValueError(f"x has shape {x.shape}, for {len(self.names)} inputs")
        return self.limited(self.unlimited(x))

    def transformed(self, x: Floats) -> Floats:
        """Gives the fitted function, on the scale of the transform."""
        if self.monotone is None:
            return self.shape(self.log_inputs(x))
        x, correction = self.monotone.trusted(x), self.monotone.correction
        z = self.shape(self.log_inputs(x))
        return z + correction(x) if correction else z

    def unlimited(self, x: Floats, errors: Floats | None = None) -> Floats:
        """Gives the prediction before it is cut off at any limit.

        With (points, draws) `errors` on the scale of the transform, it has a column for each draw.
        """
        with np.errstate(invalid="ignore", over="ignore"):
            z = self.transformed(x)
            y = self.transform.undo(z if errors is None else z[:, None] + errors)
            if self.monotone is None:
                return y
            y = (y.T + self.monotone.continuation(x)).T
        return y if self.transform.power == 1 else np.maximum(y, 0.0)
