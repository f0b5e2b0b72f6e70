"""An OpenFOAM case folder against the surface that the solver itself samples."""

import os
import shutil
import subprocess

import numpy as np
import pytest
from support.export_layouts import table_of
from support.harvesting import harvest

from spillrisk.exports import DamagedExportError, files_behind, open_export
from spillrisk.exports.whole_file import open_zones
from spillrisk.solvers.kinds import solver_for

FILES = {
    "system/blockMeshDict": """vertices ((0 0 0) (4 0 -1) (4.5 2 -1) (0 1 0) (0 0 1) (4 0 0) (4.5 2 0) (0 1 1));
        blocks (hex (0 1 2 3 4 5 6 7) (8 5 4) simpleGrading (3 1 1));
        boundary (inlet {type patch; faces ((0 4 7 3));} outlet {type patch; faces ((1 2 6 5));}
        floor {type wall; faces ((0 3 2 1));} sides {type wall; faces ((0 1 5 4) (3 7 6 2) (4 5 6 7));});""",
    "system/controlDict": """application icoFoam; startFrom startTime; startTime 0; stopAt endTime; endTime 0.1;
        deltaT 0.05; writeControl timeStep; writeInterval 1; writePrecision 12; FORMAT
        functions {wall {type surfaces; libs ("libsampling.so"); writeControl writeTime; surfaceFormat raw;
        fields (p); interpolationScheme cell; surfaces (floor {type patch; patches (floor); interpolate false;});}
        vtk {$wall; surfaceFormat vtk;}
        centres {type writeCellCentres; libs ("libfieldFunctionObjects.so"); writeControl writeTime;}}""",
    "system/fvSchemes": """ddtSchemes {default Euler;} gradSchemes {default Gauss linear;}
        divSchemes {default Gauss linear;} laplacianSchemes {default Gauss linear corrected;}""",
    "system/fvSolution": """solvers {"p.*" {solver PCG; preconditioner DIC; tolerance 1e-9; relTol 0;}
        U {solver smoothSolver; smoother symGaussSeidel; tolerance 1e-9;}} PISO {nCorrectors 2;}""",
    "system/decomposeParDict": "numberOfSubdomains 3; method simple; simpleCoeffs {n (1 1 3); delta 0.001;}",
    "constant/transportProperties": "nu 0.01;",
    "0/p": """dimensions [0 2 -2 0 0 0 0]; internalField uniform 0;
        boundaryField {".*" {type zeroGradient;} outlet {type fixedValue; value uniform 0;}}""",
    "0/U": """dimensions [0 1 -1 0 0 0 0]; internalField uniform (1 0 0);
        boundaryField {".*" {type noSlip;} inlet {type fixedValue; value uniform (1 0 0);}
        outlet {type zeroGradient;}}""",
}


def foam(case, *command):
    environment = {**solver_for("openfoam").environment, **os.environ}
    done = subprocess.run(command, cwd=case, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr


@pytest.fixture(scope="module", params=["writeFormat ascii;", "writeFormat binary;", "writeCompression on;"])
def solved(request, tmp_path_factory):
    if not shutil.which("icoFoam"):
        pytest.skip("OpenFOAM is not installed")
    case = tmp_path_factory.mktemp("case")
    for name, text in FILES.items():
        kind = {"0/p": "volScalarField", "0/U": "volVectorField"}.get(name, "dictionary")
        (case / name).parent.mkdir(exist_ok=True)
        header = f"FoamFile {{version 2.0; format ascii; class {kind}; object {name.partition('/')[2]};}}\n"
        (case / name).write_text(header + text.replace("FORMAT", request.param) + "\n")
    for command in (["blockMesh"], ["icoFoam"], ["decomposePar", "-latestTime"]):
        foam(case, *command)
    return case


def sorted_rows(table, names):
    rows = np.array([table[name] for name in names]).T
    return rows[np.lexsort(rows[:, :3].round(5).T)]


@pytest.mark.parametrize("decomposed", [False, True])
def test_a_patch_equals_the_solvers_own_sample(solved, decomposed, tmp_path):
    case = shutil.copytree(solved, tmp_path / "case")
    if decomposed:
        shutil.rmtree(case / "0.1")
    (raw,) = (case / "postProcessing/wall/0.1").glob("*.raw")
    floor = table_of(open_zones(case, ["floor"]))
    sampled = sorted_rows(table_of(open_export(raw)), "xyzp")
    assert len(sampled) == 40 and np.ptp(sampled[:, 3]) > 0.1
    np.testing.assert_allclose(sorted_rows(floor, "xyzp"), sampled, rtol=1e-5, atol=1e-8)
    np.testing.assert_allclose(sorted_rows(floor, "xyz"), sorted_rows(floor, ["Cx", "Cy", "Cz"]), atol=1e-9)
    (surface,) = (case / "postProcessing/vtk/0.1").iterdir()
    np.testing.assert_allclose(sorted(table_of(open_export(surface))["p"]), sorted(floor["p"]), rtol=1e-5)
    assert set(floor["U_x"]) == {0}
    assert any("processor2" in file.parts for file in files_behind(case)) == decomposed


def test_cells_lie_near_the_solvers_centres_and_give_the_speed(solved):
    cells = table_of(
        open_zones(
            solved / "constant/polyMesh" / next((solved / "constant/polyMesh").glob("boundary*")).name,
            ["internalMesh"],
        )
    )
    np.testing.assert_allclose(
        [cells[axis] for axis in "xyz"], [cells[f"C{axis}"] for axis in "xyz"], atol=0.02
    )
    point, speed = (
        [cells[axis][50] for axis in "xyz"],
        np.linalg.norm([cells[f"U_{axis}"][50] for axis in "xyz"]),
    )
    lowest = min(table_of(open_zones(solved, ["floor"]))["p"])
    got = harvest(
        solved,
        {"pressure": "kinematic"},
        quantity="cavitation_index",
        zone="floor",
        reduce="min",
        speed_at=point,
    )
    assert got.value == pytest.approx((1000 * lowest + 88000) / (500 * speed**2))


def test_a_cut_off_field_and_a_lost_processor_are_refused(solved, tmp_path):
    case = shutil.copytree(solved, tmp_path / "case")
    (field,) = (case / "0.1").glob("p") if (case / "0.1/p").exists() else (case / "0.1").glob("p.gz")
    whole = field.read_bytes()
    for kept in range(0, len(whole) - 90, 97):
        field.write_bytes(whole[:kept])
        with pytest.raises(DamagedExportError):
            table_of(open_export(case))
    shutil.rmtree(case / "0.1")
    shutil.rmtree(case / "processor2")
    with pytest.raises(DamagedExportError, match="processor2"):
        open_export(case)
