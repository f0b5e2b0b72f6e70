"""A run whose deck is unchanged is not solved again, whatever its variables are called now."""

import json

import pytest
from support.studies import write_study

MORE = {
    "plain": {},
    "scenarios": {
        "constants": {"limit": 1.5, "gate": 1},
        "scenarios": {"open": {"constants": {"gate": 1}}, "shut": {"constants": {"gate": 2}}},
    },
    "levels and scenarios": {
        "constants": {"limit": 1.5, "gate": 1},
        "scenarios": {"open": {"constants": {"gate": 1}}, "shut": {"constants": {"gate": 2}}},
        "levels": {
            "coarse": {"model": {"settings": {"cells": 1}}, "runs": 8},
            "fine": {"model": {"settings": {"cells": 2}}, "runs": 3},
        },
    },
}


def rename(study, names):
    def renamed(text, form):
        for old in names:
            text = text.replace(form.format(old), f"<{old}>")
        for old, new in names.items():
            text = text.replace(f"<{old}>", form.format(new))
        return text

    study.content = json.loads(renamed(json.dumps(study.content), '"{}"'))
    write_study(study.folder, study.content)
    study.write(
        "deck/input.txt.j2", renamed((study.folder / "deck/input.txt.j2").read_text(), "{{{{ {} }}}}")
    )


@pytest.mark.parametrize(
    ("more", "names"),
    [
        ("plain", {"a": "flow"}),
        ("plain", {"a": "b", "b": "a"}),
        ("scenarios", {"a": "flow", "b": "width"}),
        ("levels and scenarios", {"a": "flow"}),
    ],
)
def test_a_rename_after_the_design_has_grown_solves_nothing(study, more, names):
    study.change(**MORE[more])
    study.write("deck/input.txt.j2", "{{ a }} {{ b }} {{ gate | default(0) }} {{ cells | default(0) }}\n")
    if "levels" in study.content:
        del study.content["design"]["runs"], study.content["surrogate"]
        study.change()
    study.advance()
    if "levels" in study.content:
        study.content["levels"] = study.content["levels"] | {
            "coarse": study.content["levels"]["coarse"] | {"runs": 9}
        }
        study.change()
    else:
        study.change(design={"runs": 7})
    study.advance()
    calls, rows = study.calls(), study.rows()
    rename(study, names)
    assert "0 runs would start" in study.command("check")
    study.advance()
    assert study.calls() == calls
    renamed = [{names.get(key, key): value for key, value in row.items()} for row in rows]
    assert sorted(study.rows(), key=lambda row: row["run"]) == sorted(renamed, key=lambda row: row["run"])
    assert more != "plain" or study.rows() == renamed
    assert "uses everything" in study.command("clean")


def test_a_renamed_variable_may_also_move_in_the_study_file(study):
    study.advance()
    calls, variables = study.calls(), study.content["variables"]
    study.content["variables"] = {"b": variables["b"], "flow": variables["a"]}
    study.change()
    study.write("deck/input.txt.j2", "{{ flow }} {{ b }}\n")
    study.advance()
    assert study.calls() == calls
    assert all(float(row["p"]) == pytest.approx(float(row["flow"]) + float(row["b"])) for row in study.rows())


def test_variables_that_change_places_only_in_the_deck_make_new_runs(study):
    study.advance()
    study.write("deck/input.txt.j2", "{{ b }} {{ a }}\n")
    study.change(responses={"p": {"column": "pressure", "at": [2, 0, 0]}})
    study.advance()
    for row in study.rows():
        assert float(row["p"]) == pytest.approx(float(row["b"]) + 2 * float(row["a"]))
