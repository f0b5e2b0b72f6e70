"""What `levels:` overrides, and what it refuses."""

import pytest
import yaml
from support.studies import write_study

from spillrisk.diagnostics.checks import check_project
from spillrisk.errors import InputError
from spillrisk.study.loading import load_project
from spillrisk.study.usage import usage_of

STUDY = """
variables:
  a: {distribution: uniform, lower: 0, upper: 1}
  b: {distribution: uniform, lower: 0, upper: 1}
constants: {limit: 1.5, h: {value: 1, unit: m}}
design: {method: lhs, runs: 3}
model: {kind: command, template: deck, command: [sh, run.sh], export: wall.csv, settings: {cells: 10, steps: 5}}
resources: {cores: 2, memory: 1 GB}
responses:
  p: {column: pressure, at: [1, 0, 0]}
  load: {formula: 2*p}
limit_states: {high: {fails_when: load > limit}}
levels:
  theory: {responses: {p: {formula: a + b}}}
  coarse: {runs: 12, cell_size: 2, constants: {h: 2}}
  fine: {model: {settings: {cells: 20}}, cell_size: 1, resources: {cores: 8}}
"""


def checked(folder, change=None):
    study = yaml.safe_load(STUDY)
    for key, value in yaml.safe_load(change or "{}").items():
        *sections, last = key.split(".")
        section = study
        for name in sections:
            section = section[name]
        section[last] = value
    (folder / "deck").mkdir()
    (folder / "deck" / "input.txt.j2").write_text("{{ a }} {{ b }} {{ cells }} {{ steps }} {{ h }}")
    project = load_project(str(write_study(folder, study)))
    check_project(project)
    return project


def test_each_level_overrides_only_its_own_keys(tmp_path):
    (scenario,) = checked(tmp_path).scenarios
    theory, coarse, fine = scenario.levels
    assert scenario.guides == (theory,) and theory.model is None and not theory.uses_store
    assert [one.study.design.runs for one in scenario.run_levels] == [12, 3]
    assert (coarse.model.settings, coarse.constants["h"], coarse.units["h"]) == (
        {"cells": 10, "steps": 5},
        2,
        "m",
    )
    assert (fine.model.settings, fine.constants["h"]) == ({"cells": 20, "steps": 5}, 1)
    assert [(usage_of(one).resources.cores, usage_of(one).resources.memory) for one in (coarse, fine)] == [
        (2, usage_of(scenario).resources.memory),
        (8, usage_of(scenario).resources.memory),
    ]


def test_a_scenario_reaches_every_level(tmp_path):
    project = checked(tmp_path, "scenarios: {short: {}, long: {model: {settings: {steps: 9}}}}")
    assert [
        [one.model.settings["steps"] for one in scenario.run_levels] for scenario in project.scenarios
    ] == [
        [5, 5],
        [9, 9],
    ]


@pytest.mark.parametrize(
    ("change", "place", "words"),
    [
        ("levels: {only: {runs: 9}}", "levels", "only one level"),
        ("design: {method: lhs}", "levels.fine", "needs a number of runs"),
        ("levels.coarse: {model: {settings: {cells: 5}}}", "levels.coarse", "is a guide, which must be"),
        ("levels.theory.cell_size: 4", "levels.theory.cell_size", "makes no runs"),
        ("levels.theory: {responses: {load: {formula: a}}}", "levels.theory", "none of the responses"),
        ("levels.theory: {responses: {pp: {formula: a}}}", "levels.theory.responses.pp", "Did you mean 'p'"),
        ("levels.theory: {responses: {p: {formula: a + c}}}", "levels.theory.responses.p", "'c' is not"),
        ("levels.fine.cell_size: 3", "levels.fine.cell_size", "not smaller"),
        ("levels.fine.cell_size: null", "levels.fine", "has no cell size"),
        ("levels.coarse.constants: {hh: 2}", "levels.coarse.constants.hh", "do not depend on 'hh'"),
        ("levels.coarse.constants: {a: 2}", "levels.coarse.constants.a", "is a variable"),
        ("levels.coarse.responses: {p: {unit: kPa}}", "levels.coarse.responses.p.unit", "same 'unit'"),
        ("levels.coarse.runs: 3", "levels.coarse.runs", "Too few runs"),
        ("levels.coarse.runs: 3000", "levels", "over the limit of 2,000"),
        ("levels.fine.resources: {cores: many}", "levels.fine.resources.cores", "whole number"),
        (
            "levels.fine.model: {settings: {cels: 3}}",
            "levels.fine.model.settings.cels",
            "Did you mean 'cells'",
        ),
        ("levels.fine.model: {kind: fluet}", "levels.fine.model.kind", "Did you mean 'fluent'"),
        ("{levels.fine.model: {}, levels.coarse.constants: {}}", "levels.fine", "same model"),
        (
            "{levels.fine.model: {time_limit: 9}, levels.coarse.constants: {}}",
            "levels.fine",
            "solver input is the same",
        ),
        ("scenarios: {x: {constants: {h: 3}}}", "levels.coarse", "also sets 'h'"),
        ("design: {method: iterated, runs: 20}", "design.method", "cannot be used with levels"),
        ("surrogate: {method: quadratic}", "surrogate.method", "multi-fidelity kriging"),
        ("responses.level: {formula: p}", "responses.level", "is a column"),
    ],
)
def test_levels_that_cannot_work_are_refused_with_their_place(tmp_path, change, place, words):
    with pytest.raises(InputError) as refusal:
        checked(tmp_path, change)
    assert refusal.value.place.endswith(f", {place}") and words in str(refusal.value)
