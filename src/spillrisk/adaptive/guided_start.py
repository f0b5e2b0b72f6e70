"""Placing the first runs with the help of a guide."""

from functools import partial
from itertools import islice

import numpy as np

from spillrisk.adaptive.acquisition import Batch
from spillrisk.adaptive.exploration import exploration_points, exploration_radius
from spillrisk.adaptive.problem import AdaptiveProblem, TrainingData
from spillrisk.adaptive.shared_points import limit_sample
from spillrisk.adaptive.start import stretched_points
from spillrisk.arrays import Floats
from spillrisk.designs import DesignSpace
from spillrisk.reliability import Model
from spillrisk.uncertainty.calibration import NEGLIGIBLE_PF

_RADII = (3.0, 4.5)
"""The range of the first far runs' distance. The guide's pf, which sets it, may be far from the truth."""


def guided_points(
    problem: AdaptiveProblem, guide: Model, existing: Floats, count: int, *, is_adaptive: bool
) -> Floats:
    """Gives `count` points. `problem` has only the limit states that the guide can evaluate.

    In a plain design they all lie on the guide's limit states, beside the runs that fill the space. In an
    adaptive one a third do. The others lie far out in other directions, where the guide may miss a failure.
    """
    sample, design = limit_sample(problem, guide, problem.seed), problem.design
    points = existing[:0]
    if pfs := [pf for pf in sample.pfs if NEGLIGIBLE_PF < pf < 1 - NEGLIGIBLE_PF]:
        points = sample.representative(sample.x, points, -(-count // 3) if is_adaptive else count)
    if pfs and is_adaptive:
        batch = Batch(
            problem, TrainingData(existing[:0], {}, existing[:0], np.vstack([existing, points])), count
        )
        radius = float(np.clip(exploration_radius(min(pfs)), *_RADII))
        points = np.vstack(
            [points, *islice(exploration_points(batch, radius, problem.seed), count - len(points))]
        )
    fill = partial(stretched_points, design) if is_adaptive else DesignSpace(design).extend
    return np.vstack([points, fill(np.vstack([existing, points]), count - len(points), problem.seed)])
