"""Working out the water level, the discharge or the force from the exports of one saved time."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Protocol

import numpy as np

from spillrisk.arrays import Floats, Values
from spillrisk.errors import InputError
from spillrisk.exports import DamagedExportError, Export
from spillrisk.exports.base import CELL_VOLUME
from spillrisk.harvest.columns import Columns
from spillrisk.harvest.companions import has_one_field_a_file, with_companions
from spillrisk.harvest.physics import Note
from spillrisk.harvest.spec import MEASURED, Fields, Reading
from spillrisk.harvest.surface_integrals import Discharge, Force
from spillrisk.harvest.water_level import WaterLevel

_VOLUMES = 13
History = tuple[Floats | None, Floats]
"""The times in a file, or None if it has no column of times; and a value for each."""


class _Integral(Protocol):
    def __init__(self, reading: Reading, fields: Fields, inputs: Values, note: Note) -> None: ...

    def __call__(self, export: Export) -> History: ...

    def report(self) -> None: ...


_INTEGRALS: dict[str, type[_Integral]] = {"water_level": WaterLevel, "discharge": Discharge, "force": Force}


class Measure:
    """One response of one run. It is called once for each saved time, in order."""

    def __init__(self, reading: Reading, fields: Fields, inputs: Values, note: Note) -> None:
        self.unit = MEASURED[str(reading.quantity)]
        self._integral = _INTEGRALS[str(reading.quantity)](reading, fields, inputs, note)
        self._names_export, self._note = reading.export is not None, note

    def __call__(self, exports: Sequence[Export]) -> History:
        """Reads from the first export that holds what is needed."""
        views = [export.by_probe or export for export in exports]
        errors = []
        for view in views[:1] if self._names_export else views:
            others = [other for other in views if other is not view]
            try:
                history = self._integral(
                    with_companions(view, others) if has_one_field_a_file(view) else view
                )
            except DamagedExportError:
                raise
            except InputError as error:
                errors.append(error)
                continue
            for finding in view.findings:
                self._note(finding.severity, finding.code, finding.message)
            return history
        raise errors[0]

    def report(self) -> None:
        """Notes what is doubtful about the last time. At earlier times it may belong to the start-up."""
        self._integral.report()


def stored_water(saves: Mapping[float, Callable[[], Export]], fields: Fields) -> tuple[Floats, Floats] | None:
    """Gives some of the saved times, and the volume of water in the mesh at each. None if the saves do not tell."""
    every = list(saves)
    times = [every[int(index)] for index in np.linspace(0, len(every) - 1, min(len(every), _VOLUMES)).round()]
    volumes = []
    with suppress(InputError):
        for export in (saves[time]() for time in times):
            columns = Columns(export.interior().with_extras(), fields) if export.interior else None
            if not columns or not (key := columns.water_key()):
                return None
            blocks = columns.export.blocks([*columns.sources([key]), CELL_VOLUME])
            volumes.append(
                sum(np.nansum(columns.values(block, key) * block[CELL_VOLUME]) for block in blocks)
            )
        return (np.array(times), np.array(volumes)) if times else None
    return None


def through_flow(export: Export, fields: Fields) -> tuple[float, float] | None:
    """Gives the water that enters and that leaves the whole mesh, in m^3/s. None if the export does not tell."""
    with suppress(InputError):
        if export.boundary:
            return Discharge.in_and_out(export.boundary(), fields)
    return None
