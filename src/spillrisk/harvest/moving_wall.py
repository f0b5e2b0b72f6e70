"""A wall whose shape follows the inputs, while its mesh keeps the same points in the same order."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.harvest.walls import Wall

_MOST_POINTS = 2000
_UNEXPLAINED = 0.1
"""The share of the points' movement that may be left when the inputs have explained what they can."""
_STILL = 1e-6
"""A smaller movement, as a share of the wall's size, is the rounding of the export."""


@dataclass(frozen=True, eq=False)
class MovingWall:
    """The points as a linear function of some inputs. Without `inputs` the wall does not move."""

    wall_of_run: Callable[[int], Wall]
    """Loads one wall at a time, since a wall may have millions of points."""
    runs: int
    inputs: dict[str, Floats]

    def at(self, values: Mapping[str, float]) -> Wall:
        """Gives the wall at these inputs, as a weighted sum of the runs' walls."""
        offsets = [runs - values[name] for name, runs in self.inputs.items()]
        weights = np.linalg.pinv(_terms(offsets, self.runs))[0]
        first = self.wall_of_run(0)
        points, areas = first.points.copy(), first.areas.copy()
        for run in range(1, self.runs):
            wall = self.wall_of_run(run)
            points += weights[run] * (wall.points - first.points)
            areas += weights[run] * (wall.areas - first.areas)
        return replace(first, points=points, areas=areas if (areas > 0).all() else first.areas)


def moving_wall(
    wall_of_run: Callable[[int], Wall], runs: int, inputs: Mapping[str, Floats]
) -> MovingWall | None:
    """Gives the moving wall; None if the meshes differ in any other way than by a movement that the inputs explain."""
    first = wall_of_run(0)
    some = slice(None, None, len(first) // _MOST_POINTS + 1)
    moves = np.zeros((runs, first.points[some].size))
    for run in range(1, runs):
        if not _is_same_mesh(wall := wall_of_run(run), first):
            return None
        moves[run] = (wall.points - first.points)[some].ravel()
    if np.abs(moves).max() <= _STILL * np.ptp(first.points, axis=0).max():
        return MovingWall(wall_of_run, runs, {})

    def left_by(names: Sequence[str]) -> float:
        terms = _terms([inputs[name] - inputs[name].mean() for name in names], runs)
        return float(np.linalg.norm(moves - terms @ np.linalg.lstsq(terms, moves)[0]))

    used: list[str] = []
    # One run must be spare: as many terms as runs would explain any movement.
    while len(used) < min(len(inputs), runs - 2):
        best = min((name for name in inputs if name not in used), key=lambda name: left_by([*used, name]))
        if left_by(used) <= _UNEXPLAINED * left_by([]) and left_by([*used, best]) >= left_by(used) / 2:
            break
        used.append(best)
        if left_by(used) <= _STILL**0.5 * left_by([]):
            break
    if left_by(used) > _UNEXPLAINED * left_by([]):
        return None
    return MovingWall(wall_of_run, runs, {name: inputs[name] for name in used})


def _terms(columns: Sequence[Floats], runs: int) -> Floats:
    return np.column_stack([np.ones(runs), *(column / (np.ptp(column) or 1.0) for column in columns)])


def _is_same_mesh(one: Wall, other: Wall) -> bool:
    """Tells whether the points come in the same order: then the steps from each to the next are much alike."""
    if len(one) != len(other) or len(one.areas) != len(other.areas):
        return False
    steps, others = np.diff(one.points, axis=0), np.diff(other.points, axis=0)
    lengths = np.maximum(np.linalg.norm(steps, axis=1), np.linalg.norm(others, axis=1))
    unlike = np.linalg.norm(steps - others, axis=1) > 0.75 * lengths
    return np.array_equal(one.labels, other.labels) and bool(unlike.sum() <= 0.05 * len(steps))
