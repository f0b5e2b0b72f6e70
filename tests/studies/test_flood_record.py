"""The shipped study against quadrature with SciPy's distributions."""

import numpy as np
import pytest
from scipy import stats
from support.in_process import answers_of
from support.questions import Answered

from spillrisk.bundled import shipped_studies

STUDY = shipped_studies()["flood-record"]
PEAKS = np.loadtxt(STUDY.with_name("peaks.csv"), delimiter=",", skiprows=1)[:, 1]
GATES, CHANCES = np.array([3, 2, 1]), np.array([0.985, 0.013, 0.002])
TRUE_FLOODS = stats.genextreme(-0.1, 420, 150)


def over_structures(function):
    """The mean, over the coefficient and the crest, of a function of the capacity of one gate."""
    z, weights = np.polynomial.hermite_e.hermegauss(20)
    capacity = np.outer(2.1 + 0.08 * z, 12 * (8 + 0.15 * z) ** 1.5)
    return weights @ function(capacity) @ weights / weights.sum() ** 2


def pf_in(years, floods):
    return over_structures(
        lambda capacity: 1 - (1 - floods.sf(capacity[..., None] * GATES) @ CHANCES) ** years
    )


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    out = tmp_path_factory.mktemp("flood-record")
    return Answered(out, answers_of(STUDY, out)["base"])


def test_pf_is_that_of_the_best_fit_and_its_interval_holds_the_truth(study):
    row, fitted = study.row(), stats.gumbel_r(*stats.gumbel_r.fit(PEAKS))
    assert (row["pf"], row["status"]) == (pytest.approx(pf_in(1, fitted), rel=0.03), "ok")
    assert row["pf_low"] < pf_in(1, TRUE_FLOODS) < row["pf_high"]
    assert study.detail("life_pf") == pytest.approx(pf_in(100, fitted), rel=0.03)
    assert not study.codes("warning")


def test_fragility_curve(study):
    rows = study.rows("fragility")
    assert len(rows) == 11
    crest = 8 + 0.15 * stats.norm.ppf((np.arange(4000) + 0.5) / 4000)
    for row in rows:
        needed = float(row["value"]) / (12 * GATES[:, None] * crest**1.5)
        exact = CHANCES @ stats.norm(2.1, 0.08).cdf(needed).mean(axis=1)
        assert float(row["pf"]) == pytest.approx(exact, rel=0.08)
