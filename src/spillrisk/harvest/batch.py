"""Reads responses from a built-in model's output, for many samples at once."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from spillrisk.arrays import Floats, Values
from spillrisk.errors import InputError
from spillrisk.exports.base import Export
from spillrisk.exports.zones import narrowed
from spillrisk.harvest.columns import Columns
from spillrisk.harvest.gathering import Gathering
from spillrisk.harvest.neighbours import with_enough_neighbours
from spillrisk.harvest.output import LABEL, block_of
from spillrisk.harvest.responses import Answer, Response
from spillrisk.harvest.spec import Fields, Reading
from spillrisk.models.base import Output


def harvest_output(
    output: Output, readings: Mapping[str, Reading], fields: Fields, inputs: Values, known: Values
) -> dict[str, Floats]:
    """(n,) values for each reading, or (n, candidates) for a screened one; NaN where a sample has none.

    A field gives its extremes.
    """
    results: dict[str, Floats] = {}
    for name, answer in answers_on(output, readings, fields, inputs, known).items():
        if answer.wall:
            results |= {key: answer.extreme(end) for key, end in readings[name].extremes(name).items()}
        else:
            results[name] = answer.values
    return results


def answers_on(
    output: Output, readings: Mapping[str, Reading], fields: Fields, inputs: Values, known: Values
) -> dict[str, Answer]:
    """Each reading's values with a row a sample, and where they were taken."""
    block = block_of(output)
    samples = max(len(column) for column in output.columns.values())
    texts = (LABEL,) if output.labels else ()
    export = Export(Path(), "model output", tuple(block), lambda _: iter([block]), texts, "".join(texts))
    columns = Columns(export, fields)

    def harvest(neighbours: int) -> dict[str, Answer]:
        source = Gathering(columns, neighbours)
        responses, results = {}, {}
        name = ""
        try:
            for name, reading in readings.items():
                zones = narrowed(export, reading.zones)[1] if reading.zones else ()
                responses[name] = Response(name, reading, fields, inputs, known, source, [source], zones)
            name = ", ".join(readings)
            source.run([block])
            for name, response in responses.items():
                answer = response.answer()
                values = answer.values
                values = np.broadcast_to(values, (max(samples, len(values)), *values.shape[1:]))
                results[name] = replace(answer, values=np.where(np.isfinite(values), values, np.nan))
        except InputError as error:
            error.place = error.place or f"response '{name}'"
            raise
        return results

    with np.errstate(all="ignore"):
        return with_enough_neighbours(harvest)
