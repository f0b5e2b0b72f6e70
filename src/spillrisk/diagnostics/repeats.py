"""Tells repeated laboratory tests, whose responses scatter, from runs that contradict each other."""

import numpy as np
import scipy

from spillrisk.findings import Finding
from spillrisk.results.runs import Row
from spillrisk.wording import counted

_FEWEST_GROUPS = 3
"""Fewer repeated points than this give no measure of the usual scatter."""
_BY_CHANCE = 1e-3
_LARGEST_SHARE = 0.5
"""More scatter than this share of a response's spread suggests that an input is missing from the study."""
_SIZE_FACTOR = 3.0
"""The scatter may be this many times larger at some inputs than at others."""


def split_repeats(groups: list[list[Row]]) -> tuple[list[Finding], list[list[Row]]]:
    """Accept groups of runs at the same inputs as scatter. Returns a remark on those, and the other groups.

    A group is not accepted if it scatters far more than the rest (F test), as one with a wrong unit does.
    """
    if len(groups) < _FEWEST_GROUPS:
        return [], groups
    names = list(groups[0][0].responses)
    values = [np.array([[row.responses[name] for name in names] for row in rows]) for rows in groups]
    variances, freedom = (
        np.array([one.var(axis=0, ddof=1) for one in values]),
        np.array(list(map(len, groups))) - 1,
    )
    others = freedom.sum() - freedom
    # The median keeps several wrong runs from hiding each other.
    scaled = variances * (freedom / scipy.special.chdtri(freedom, 0.5))[:, None]
    usual = np.array([np.median(np.delete(scaled, index, axis=0), axis=0) for index in range(len(groups))])
    usual = np.where(usual > 0, usual, variances.mean(axis=0))
    if np.any(np.median(usual, axis=0) > _LARGEST_SHARE**2 * np.vstack(values).var(axis=0)):
        return [], groups
    most = _SIZE_FACTOR**2 * scipy.special.fdtri(freedom, others, 1 - _BY_CHANCE)
    is_odd = np.any(variances > most[:, None] * usual, axis=1)
    message = (
        f"{counted(int(np.sum(~is_odd)), 'point')} of the inputs were tested more than once, with different results. "
        "They are all used, and their differences are taken as scatter."
    )
    odd = [rows for rows, flag in zip(groups, is_odd, strict=True) if flag]
    return [Finding("info", "repeated_tests", "runs", message)], odd
