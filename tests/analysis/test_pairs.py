"""A quick part of `benchmarks/pairs.py`: a few drawn studies. In the thorough size they use every feature."""

from itertools import combinations

import numpy as np
import pytest
from scipy import integrate, stats
from support.pairs.features import FEATURES, draft_of
from support.pairs.trials import all_pairs, covering, trial
from support.pairs.truth import Truth
from support.sizes import size


def test_a_round_covers_every_pair():
    covered = {pair for names in covering(1) for pair in combinations(names, 2)}
    assert covered == set(all_pairs())


def test_the_truth_equals_closed_forms():
    draft = draft_of(["scatter", "correlation"], 1)
    draft.response, draft.correlation = "10 + a + b + 0.5*e", 0.3
    truth = Truth(draft, "base")
    assert truth.pf(14) == pytest.approx(stats.norm.sf(4 / np.sqrt(2.85)), rel=1e-4)
    assert truth.pf(14, given=1.0) == pytest.approx(stats.norm.sf(2.7 / np.sqrt(1.16)), rel=1e-4)
    assert truth.limit_for(1e-4) == pytest.approx(10 + stats.norm.isf(1e-4) * np.sqrt(2.85), abs=1e-3)
    # What stays for the life, 1.3 b + 0.5 e, has the variance 1.94. The yearly rest has 0.91.
    held, yearly = stats.norm(0, np.sqrt(1.94)), stats.norm(0, np.sqrt(0.91))
    life = integrate.quad(lambda s: held.pdf(s) * (1 - yearly.cdf(4 - s) ** 50), -10, 10)[0]
    assert truth.pf(14, years=50) == pytest.approx(life, rel=1e-3)


def test_few_numbers_miss_while_ok(tmp_path):
    unused, scores, sets = set(FEATURES), [], list(covering(1))
    # The first four studies ask every kind of question.
    for _ in range(size(4, len(sets))):
        if not unused:
            break
        names = max(sets, key=lambda names: len(unused.intersection(names)))
        unused -= set(names)
        (folder := tmp_path / "-".join(names)).mkdir()
        scores += trial(names, 1, folder)[0]
    assert {one.kind for one in scores} == {"pf", "sweep", "fragility", "life", "target", "map", "design"}
    assert sum(one.status == "ok" for one in scores) >= len(scores) / 2
    assert sum(one.misses_while_ok for one in scores) <= 0.15 * len(scores)


def test_a_wall_that_is_at_its_floor_in_many_runs_is_mapped(tmp_path):
    scores, _ = trial(("scenarios", "beyond_runs", "field", "clipped"), 102, tmp_path)
    assert sum(one.kind == "map" for one in scores) == 18
    assert sum(one.misses_while_ok for one in scores) <= 0.15 * len(scores)
