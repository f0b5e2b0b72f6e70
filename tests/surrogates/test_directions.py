"""`rises_with` and `falls_with`."""

import json

import numpy as np
import pytest
import yaml
from support.in_process import answers_of
from support.studies import rows_of

from spillrisk.errors import InputError
from spillrisk.expressions import parse_formula
from spillrisk.study.loading import load_project
from spillrisk.surrogates import fit_surrogate, load_surrogate, store_surrogate
from spillrisk.surrogates.alternatives import alternatives_of
from spillrisk.surrogates.audit.fit import audit_fit
from spillrisk.surrogates.directions import with_directions
from spillrisk.surrogates.gaussian_process.posterior_samples import ANCHORS, COUNT, normals_needed
from spillrisk.surrogates.monotone import along, values_on

NAMES = ("a", "b")
FAR = np.vstack([2 * np.random.default_rng(9).standard_normal((128, 2)), 6 * np.eye(2), -6 * np.eye(2)])

WEIR = """peak,crest,stage
41.81,5.8838,6.9806
16.41,6.2606,6.8625
195.62,5.8408,8.2836
29.97,6.1044,6.9756
61.82,6.2947,7.6755
165.08,6.0632,8.4213
19.21,6.0269,6.7057
16.19,5.7881,6.3826
23.26,6.2004,6.9560
17.13,5.7055,6.3253
98.82,6.1637,7.9798
126.27,5.7513,7.8284
83.61,5.9240,7.5699
"""


def points(count=30, seed=0):
    return np.random.default_rng(seed).standard_normal((count, 2))


def saturating(x):
    """Rises with a, and falls with b."""
    return 5 + np.tanh(x[:, 0] + 0.5) + np.exp(-0.4 * x[:, 1])


def largest_fall(values):
    return (np.maximum.accumulate(values, axis=1) - values).max()


def codes(fit):
    return [found.code for found in audit_fit("y", fit, [str(row) for row in range(len(fit.runs))])]


@pytest.mark.parametrize(
    ("method", "transform"),
    [("quadratic", "none"), ("polynomial", "log"), ("sparse", "none"), ("kriging", "none"), ("auto", "auto")],
)
def test_every_method_follows_the_directions_far_beyond_the_runs(method, transform):
    x = points()
    free = fit_surrogate(method, x, saturating(x), NAMES, transform=transform)
    bound = with_directions(free, {"a": 1.0, "b": -1.0}, FAR)
    bound = load_surrogate(json.loads(json.dumps(store_surrogate(bound))))
    steps, new = np.linspace(-30, 30, 601), points(60, seed=1)
    lines = np.vstack([along(new, 0, steps), along(new, 1, -steps)])
    assert largest_fall(values_on(lines, free.predict)) > 0.05
    assert largest_fall(values_on(lines, bound.predict)) < 0.005
    errors = [np.std(one.predict(new) - saturating(new)) for one in (free, bound)]
    assert errors[1] < 1.3 * errors[0] + 0.005
    pasted = parse_formula(bound.equation)(dict(zip(NAMES, 5 * new.T, strict=True)))
    assert pasted == pytest.approx(bound.predict(5 * new), rel=1e-7)
    assert "direction_contradicted" not in codes(bound)


def test_dimension_reduction_follows_them_too():
    x = np.array([[0, 0], [-1, 0], [1, 0], [0, -1], [0, 1]], dtype=float)
    free = fit_surrogate("dimension_reduction", x, np.array([0, -2, 1, -1, 1.0]), NAMES)
    line = np.column_stack([[1, 2, 4, 8], np.zeros(4)])
    assert free.predict(line) == pytest.approx([1, 1, -2, -20])
    assert np.all(np.diff(with_directions(free, {"a": 1.0}, FAR).predict(line)) > 0)


def test_a_fit_that_already_follows_them_is_not_changed():
    def law(x):
        return 3 * x[:, 0] ** 1.5 / x[:, 1] ** 0.3

    x, far = np.exp(0.5 * points()), np.exp(0.3 * FAR)
    bound = with_directions(fit_surrogate("auto", x, law(x), NAMES), {"a": 1.0, "b": -1.0}, far)
    assert bound.predict(far) == pytest.approx(law(far), rel=1e-7)


def test_the_alternatives_do_not_turn_back_and_still_hold_the_truth():
    x = points(14)
    free = fit_surrogate("kriging", x, saturating(x), NAMES)
    line = np.column_stack([np.linspace(-8, 8, 65), np.zeros(65)])
    normals = np.random.default_rng(0).standard_normal((normals_needed(2), COUNT))
    without, within = (
        alternatives_of(fit, True, 1)(np.vstack([2 * points(ANCHORS), line]), normals)[ANCHORS:]
        for fit in (free, with_directions(free, {"a": 1.0}, FAR))
    )
    assert largest_fall(np.quantile(without, [0.02, 0.98], axis=1)) > 1
    low, high = np.quantile(within, [0.02, 0.98], axis=1)
    assert largest_fall(np.array([low, high])) < 0.05
    assert np.all((low - 0.03 < saturating(line)) & (saturating(line) < high + 0.03))


@pytest.mark.parametrize(("slope", "is_reported"), [(-0.5, True), (0.0, False), (0.02, False)])
def test_only_runs_that_clearly_go_the_other_way_are_reported(slope, is_reported):
    for seed in range(4):
        x = points(seed=seed)
        y = slope * x[:, 0] + x[:, 1] + 0.1 * points(seed=50 + seed)[:, 0]
        bound = with_directions(fit_surrogate("linear", x, y, NAMES), {"a": 1.0}, FAR)
        assert ("direction_contradicted" in codes(bound)) == is_reported


def weir(folder, stage, **changes):
    study = {
        "variables": {
            "peak": {"distribution": "gumbel", "location": 44, "scale": 21},
            "crest": {"distribution": "normal", "mean": 6.0, "std": 0.08},
            "wall": {"distribution": "normal", "mean": 8.3, "std": 0.001},
        },
        "constants": {"margin": 0},
        "model": {"kind": "table", "file": "runs.csv"},
        "responses": {"stage": {"column": "stage", **stage}, **changes.pop("responses", {})},
        "limit_states": {"overtop": {"fails_when": "stage + margin >= wall", "given": {"peak": [250, 400]}}},
        "reliability": {"methods": ["auto"]},
    }
    (folder / "runs.csv").write_text(WEIR)
    (folder / "study.yaml").write_text(yaml.safe_dump(study | changes, sort_keys=False))
    return folder / "study.yaml"


def test_a_level_that_rises_with_the_flood_overtops_in_every_larger_flood(tmp_path):
    """At 196 m^3/s the run is 2.44 m above its crest, so a crest above 5.86 m overtops: a chance of 0.96."""
    answers_of(weir(tmp_path, {"rises_with": "peak"}), tmp_path / "out")
    rows = rows_of(tmp_path / "out/fragility.csv")
    assert [float(row["pf"]) > 0.99 and float(row["pf_low"]) > 0.85 for row in rows] == [True, True]


def test_runs_that_contradict_the_study_mark_the_answer(tmp_path):
    study = weir(tmp_path, {"falls_with": "crest"}, limit_states={"overtop": {"fails_when": "stage >= wall"}})
    (answers,) = answers_of(study, tmp_path / "out").values()
    (found,) = [one for one in answers.findings if one.code == "direction_contradicted"]
    assert "`falls_with: crest`, but in the runs stage rises" in found.message
    assert answers.states["overtop"].analysis.auto.status == "warning"


@pytest.mark.parametrize(
    ("stage", "changes", "message"),
    [
        ({"rises_with": ["paek"]}, {}, "'paek' is not a variable.*peak"),
        ({"rises_with": ["margin"]}, {}, "'margin' is a constant"),
        ({"falls_with": ["wall"]}, {}, "'wall' does not reach the model"),
        ({"rises_with": "peak", "falls_with": "peak"}, {}, "also under 'rises_with'"),
        ({}, {"responses": {"head": {"formula": "stage - crest", "rises_with": "peak"}}}, "has no surrogate"),
        (
            {},
            {"model": None, "responses": {"stage": {"formula": "crest + peak/80", "rises_with": "peak"}}},
            "a study without runs has none",
        ),
    ],
)
def test_a_direction_that_cannot_act_is_refused(tmp_path, stage, changes, message):
    with pytest.raises(InputError, match=message):
        load_project(str(weir(tmp_path, stage, **changes)))


LEVELS = """
variables:
  a: {distribution: normal, mean: 0, std: 1}
  b: {distribution: normal, mean: 0, std: 1}
constants: {h: 0}
design: {method: lhs, runs: 16}
responses:
  y: {formula: a - 0.15*a^2 + 0.1*b + h, rises_with: [NAME]}
levels:
  coarse: {constants: {h: 0.2}, runs: 16}
  fine: {runs: 5}
limit_states:
  high: {fails_when: y >= 1, given: {a: [8]}}
reliability: {methods: [auto]}
"""


def test_the_surrogate_of_several_levels_is_bound(tmp_path):
    """The runs' parabola is back at -1.6 where a is 8."""
    (tmp_path / "study.yaml").write_text(LEVELS.replace("NAME", "c"))
    with pytest.raises(InputError, match="'c' is not a variable"):
        load_project(str(tmp_path / "study.yaml"))
    (tmp_path / "bound.yaml").write_text(LEVELS.replace("NAME", "a"))
    answers_of(tmp_path / "bound.yaml", tmp_path / "out")
    (row,) = rows_of(tmp_path / "out/fragility.csv")
    assert float(row["pf"]) > 0.99
    assert float(row["pf_low"]) > 0.9


def test_a_scenario_may_hold_the_variable_fixed(tmp_path):
    study = yaml.safe_load(LEVELS.replace("NAME", "a, b"))
    del study["levels"]
    (tmp_path / "study.yaml").write_text(
        yaml.safe_dump(study | {"scenarios": {"free": None, "held": {"constants": {"b": 0}}}})
    )
    assert len(load_project(str(tmp_path / "study.yaml")).scenarios) == 2
