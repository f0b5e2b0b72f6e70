"""What `check` finds in a deck before any run."""

import shutil

import pytest
from support.decks import needs_openfoam
from support.fluent_files import write_result
from support.fluent_study import fluent_study
from support.small_channel import channel_study

from spillrisk.bundled import templates_folder


def test_a_missing_base_case_is_named(study):
    shutil.copytree(templates_folder() / "fluent/chute", study.folder / "chute")
    fluent_study(study, template="chute")
    assert "needs base.cas.h5" in study.command("check", status=2)
    study.write("chute/base.cas.h5", "a case")
    assert "base.cas.h5" not in study.command("check")
    assert "warning: model: The solver needs base.cas.h5" in fluent_study(study).command("check")


def test_a_missing_solid_or_mesh_is_named(study):
    study.write("deck/prepin.dam.j2", " {{ a }}\n &obs fstl(1)='dam.stl', fstl(2)='input.txt', /\n")
    study.content["model"] = {"kind": "flow3d", "template": "deck"}
    study.change()
    assert "needs dam.stl, which" in study.command("check", status=2)
    channel_study(study)
    (study.folder / "case/system/blockMeshDict").unlink()
    assert "needs constant/polyMesh or system/blockMeshDict" in study.command("check", status=2)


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
    lowest = {"p": {"column": "pressure", "reduce": "min"}}
    channel_study(study, export=export).change(responses=lowest)
    said = study.command("check", status=status)
    assert (f"Nothing in the case writes {export}" in said) == bool(status)
    assert "Nothing in the case" not in channel_study(study, {"Allrun": "./solve"}, export=export).command(
        "check"
    )


@pytest.mark.parametrize("key", ["zone", "at"])
def test_a_zone_that_the_fluent_case_lacks_is_refused(study, key):
    shutil.copytree(templates_folder() / "fluent/chute", study.folder / "chute")
    write_result(study.folder / "chute", name="base", transient=True).unlink()
    fluent_study(study, template="chute", export="result.dat.h5", settings={})
    study.change(responses={"p": {"column": "pressure", "reduce": "min", key: "floor"}})
    study.command("check")
    study.change(responses={"p": {"column": "pressure", "reduce": "min", key: "flor"}})
    assert "Did you mean 'floor'" in study.command("check", status=2)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (
            "system/blockMeshDict",
            "boundary (in {type patch; faces ();} bed {faces ((0 1 2 3)); type wall;});",
        ),
        ("system/blockMeshDict", "patches (patch in ((4 5 6 7)) wall bed ((0 1 2 3)));"),
        ("constant/polyMesh/boundary", "1 (bed {type wall; inGroups 1(wall); nFaces 4; startFace 9;})"),
    ],
)
def test_a_patch_that_the_openfoam_mesh_lacks_is_refused(study, name, text):
    channel_study(study, {name: text}, export="system/controlDict")
    study.change(responses={"p": {"column": "pressure", "reduce": "min", "zone": ["be*", "internalMesh"]}})
    study.command("check")
    study.change(responses={"p": {"column": "pressure", "reduce": "min", "zone": "beds"}})
    assert "Did you mean 'bed'" in study.command("check", status=2)
    study.write("case/Allrun", "snappyHexMesh")
    study.command("check")


def test_openfoams_pressure_must_be_explained_before_the_first_run(study):
    channel_study(study, export="system/controlDict", fields={})
    study.change(responses={"p": {"quantity": "absolute_pressure", "reduce": "min"}})
    assert "gauge, absolute or kinematic" in study.command("check", status=2)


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
