"""A start-up that is left in the runs reaches every kind of answer."""

import pytest
from support.pairs.features import FEATURES, Feature
from support.pairs.trials import trial


@pytest.mark.parametrize(
    ("others", "drift"),
    [
        (("life", "target", "sweep", "fragility", "table"), "0.8"),
        (("field", "table"), "0.8"),
        (("levels", "table"), "0.8"),
        (("levels", "table"), "(h < 0.5) * 0.8"),
        (("adaptive",), "0.8"),
    ],
    ids=["questions", "field", "levels", "finest level", "adaptive"],
)
def test_no_number_from_unsettled_runs_misses_while_ok(others, drift, tmp_path, monkeypatch):
    def unsettled(draft):
        draft.reading |= {"reduce": "mean", "window": "settled"}
        draft.times, draft.in_time = 100, f"-2*exp(-t/3) - {drift}*exp(-t/100) + 0.005*noise"

    monkeypatch.setitem(FEATURES, "history", Feature(unsettled, False, frozenset()))
    scores, warnings = trial(("history", *others), 101, tmp_path)
    assert "still_drifting" in warnings
    assert scores[0].value < scores[0].truth / 1.5
    assert scores[0].holds
    assert not [one for one in scores if one.misses_while_ok]
