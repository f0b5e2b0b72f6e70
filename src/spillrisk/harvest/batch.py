"""Reading responses from a built-in model's output, for many samples at once."""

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
from spillrisk.harvest.responses import ReadValues, Response
from spillrisk.harvest.spec import Fields, Reading, in_order_of_need
from spillrisk.models.base import Output


def harvest_output(
    output: Output, readings: Mapping[str, Reading], fields: Fields, inputs: Values, known: Values
) -> dict[str, Floats]:
    """Gives (n,) values for each reading, or (n, candidates) for a screened one; NaN where a sample has none.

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
) -> dict[str, ReadValues]:
    """Gives each reading's values with a row a sample, and where they were taken."""
    block = block_of(output)
    samples = max(len(column) for column in output.columns.values())
    texts = (LABEL,) if output.labels else ()
    export = Export(Path(), "model output", tuple(block), lambda _: iter([block]), texts, "".join(texts))
    columns = Columns(export, fields)
    needed = {name for reading in readings.values() for name in reading.names}

    def harvest(neighbours: int) -> dict[str, ReadValues]:
        source = Gathering(columns, neighbours)
        responses, results = {}, {}
        name, found = "", dict(known)
        try:
            for name, reading in in_order_of_need(readings, readings).items():
                if reading.is_measured or reading.takes_stream:
                    raise _not_built_in(reading)
                zones = narrowed(export, reading.zones)[1] if reading.zones else ()
                responses[name] = Response(
                    name, reading, fields, inputs, found, source, [source], zones, readings
                )
            name = ", ".join(readings)
            source.run([block])
            for name, response in responses.items():
                answer = response.answer()
                values = answer.values
                values = np.broadcast_to(values, (max(samples, len(values)), *values.shape[1:]))
                results[name] = replace(answer, values=np.where(np.isfinite(values), values, np.nan))
                if name in needed:
                    found[name] = results[name].values
        except InputError as error:
            error.place = error.place or f"response '{name}'"
            raise
        for response in responses.values():
            response.release()
        return {name: results[name] for name in readings}

    with np.errstate(all="ignore"):
        answers = with_enough_neighbours(harvest)
    block.clear()
    return answers


def _not_built_in(reading: Reading) -> InputError:
    if reading.takes_stream:
        cure = "Remove 'speed_at'; the index then takes the model's own mean speed"
        return InputError("A built-in model has no cells to take the stream's speed from", cure=cure)
    problem = f"A built-in model has no fields to work out the {str(reading.quantity).replace('_', ' ')} from"
    return InputError(problem, cure="Read one of its own results with 'column'")
