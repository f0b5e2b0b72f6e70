"""What `check` finds in a deck before any run."""

import shutil

import pytest
from support.decks import needs_openfoam
from support.fluent_study import fluent_study
from support.small_channel import channel_study

from spillrisk.bundled import templates_folder


def test_a_missing_base_case_is_named(study):
    shutil.copytree(templates_folder() / "fluent/chute", study.folder / "chute")
    fluent_study(study, template="chute")
    assert "needs base.cas.h5" in study.command("check")
    study.write("chute/base.cas.h5", "a case")
    assert "base.cas.h5" not in study.command("check")


def test_a_missing_solid_or_mesh_is_named(study):
    study.write("deck/prepin.dam.j2", " {{ a }}\n &obs fstl(1)='dam.stl', fstl(2)='input.txt', /\n")
    study.content["model"] = {"kind": "flow3d", "template": "deck"}
    study.change()
    assert "needs dam.stl, which" in study.command("check")
    channel_study(study)
    (study.folder / "case/system/blockMeshDict").unlink()
    assert "needs constant/polyMesh or system/blockMeshDict" in study.command("check")


@pytest.mark.parametrize("make", [fluent_study, channel_study])
def test_a_response_far_from_the_only_probe_is_refused(study, make):
    make(study)
    study.command("check")
    x = 220 if make is fluent_study else 2.1
    far = {"column": "pressure", "at": [x + 100, 0.45, 0.5], "reduce": "last"}
    study.change(responses={"p": far})
    assert "is 100 m away" in study.command("check", status=2)
    study.change(responses={"p": far | {"tolerance": 101}})
    study.command("check")


@needs_openfoam
@pytest.mark.parametrize(
    ("export", "status"),
    [
        ("wall.csv", 2),
        ("postProcessing/toe/0/p", 2),
        ("VTK/*/internal.vtu", 2),
        ("postProcessing/probes/*/p", 0),
        ("system/controlDict", 0),
    ],
)
def test_an_export_that_the_case_never_writes_is_refused(study, export, status):
    said = channel_study(study, export=export).command("check", status=status)
    assert (f"Nothing in the case writes {export}" in said) == bool(status)
    assert "Nothing in the case" not in channel_study(study, {"Allrun": "./solve"}, export=export).command(
        "check"
    )


def test_a_mesh_that_hides_the_templates_own_is_refused(study):
    channel_study(study, {"constant/polyMesh/points": "0 ()"}).command("check")
    dictionary = study.folder / "case/system/blockMeshDict"
    dictionary.rename(dictionary.with_suffix(".j2"))
    assert "Delete constant/polyMesh" in study.command("check", status=2)


def test_resources_that_the_usual_command_cannot_use(study):
    channel_study(study).change(resources={"gpus": 1})
    assert "uses no GPU" in study.command("check")
    study.write("deck/prepin.dam.j2", " {{ a }}\n")
    study.content["model"] = {"kind": "flow3d", "template": "deck"}
    study.change(resources={"cores": 8, "nodes": 2})
    assert "runs on one node" in study.command("check", status=2)
