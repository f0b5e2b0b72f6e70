import numpy as np
import pytest
from support.in_process import answers_of
from support.studies import rows_of, write_study

from spillrisk.expressions import parse_formula

STUDY = """
name: fits
variables:
  a: {distribution: normal, mean: 0, std: 1}
  b: {distribution: normal, mean: 0, std: 1}
design: {method: lhs, runs: 20}
responses:
  load: {formula: exp(0.4*a + 0.2*b)}
  margin: {formula: exp(0.4*a + 0.2*b)}
  wave: {formula: sin(3*a) + b}
surrogate: {responses: {wave: linear}}
limit_states:
  high: {fails_when: load >= 2}
  gone: {fails_when: margin <= 0}
  wet: {fails_when: wave >= 1}
reliability: {methods: [mcs], samples: 10000}
"""


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fits")
    answers_of(write_study(folder, STUDY), folder / "out")
    return folder / "out"


def far_below(out, response):
    (row,) = rows_of(out / "surrogates.csv", response=response)
    return parse_formula(row["equation"])({"a": -5.0, "b": -5.0})


def test_auto_takes_the_logarithm_unless_a_limit_state_fails_at_zero(out):
    assert far_below(out, "load") == pytest.approx(np.exp(-3), rel=1e-9)
    assert "*exp(min(" not in rows_of(out / "surrogates.csv", response="margin")[0]["equation"]


def test_a_poor_fit_reaches_the_findings_and_the_answer(out):
    assert rows_of(out / "surrogates.csv", response="wave")[0]["method"] == "linear"
    assert [row["subject"] for row in rows_of(out / "findings.csv", code="poor_prediction")] == ["wave"]
    (auto,), (plain,) = (
        rows_of(out / "reliability.csv", limit_state="wet", method=m) for m in ("auto", "mcs")
    )
    assert float(auto["pf_high"]) - float(auto["pf_low"]) > 2 * (
        float(plain["pf_high"]) - float(plain["pf_low"])
    )
