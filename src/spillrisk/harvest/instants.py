"""Splitting the rows of an export by time, for the quantities that integrate over space."""

from collections.abc import Callable, Collection, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spillrisk.arrays import Floats
from spillrisk.exports.base import Block, size_of
from spillrisk.exports.zones import distinct_labels, matching_zones, rows_in
from spillrisk.harvest.columns import Columns


def taken(rows: Block, which: NDArray[Any]) -> Block:
    return {key: values[which] for key, values in rows.items()}


def instants(
    columns: Columns,
    keys: Collection[str],
    keep: Callable[[Block], Block] = dict,
    zones: tuple[str, ...] = (),
    *,
    in_order: bool = False,
) -> Iterator[tuple[float, Block]]:
    """Gives each time with the rows that `keep` leaves, in SI units. Rows inside a solid are among them.

    `in_order` says that the rows of each time follow each other. Then only one time is held at once.
    """
    export, held, labels = columns.export, dict[float, list[Block]](), dict[str, None]()

    def whole(times: list[float]) -> Iterator[tuple[float, Block]]:
        for time in times:
            parts = held.pop(time)
            yield time, {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}

    for block in export.blocks(columns.sources(keys)):
        rows = {key: columns.values(block, key) for key in (*columns.axes, *keys)}
        times = columns.values(block, columns.clock) if columns.clock else np.zeros(size_of(block))
        usable = ~np.isnan(sum((rows[axis] for axis in columns.axes), times))
        if zones:
            labels |= dict.fromkeys(distinct_labels(block[export.label]))
            usable &= rows_in(block[export.label], zones)
        order = np.flatnonzero(usable)[np.argsort(times[usable], kind="stable")]
        for own in np.split(order, np.flatnonzero(np.diff(times[order])) + 1) if len(order) else ():
            held.setdefault(float(times[own[0]]), []).append(keep(taken(rows, own)))
        if in_order:
            yield from whole(list(held)[:-1])
    matching_zones(zones, labels)
    yield from whole(sorted(held))


def cell_edges(centres: Floats) -> Floats:
    """Gives the bounds of a row of at least two cells, from their centres in order."""
    middles = (centres[1:] + centres[:-1]) / 2
    return np.concatenate([[2 * centres[0] - middles[0]], middles, [2 * centres[-1] - middles[-1]]])
