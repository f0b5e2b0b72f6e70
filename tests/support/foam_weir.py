"""A small interFoam case: water runs up a ramp and over its end. Its cells are not boxes."""

import os
import subprocess

from spillrisk.solvers.kinds import solver_for

FILES = {
    "system/blockMeshDict": """vertices ((0 0 0) (6 0 0.4) (6 WIDTH 0.4) (0 WIDTH 0) (0 0 0.6) (6 0 0.9) (6 WIDTH 0.9)
        (0 WIDTH 0.6) (0 0 2) (6 0 2) (6 WIDTH 2) (0 WIDTH 2));
        blocks (hex (0 1 2 3 4 5 6 7) (12 ACROSS 4) simpleGrading (1 1 2) hex (4 5 6 7 8 9 10 11) (12 ACROSS 5)
        simpleGrading (1 1 1));
        boundary (feed {type patch; faces ((0 4 7 3));} ramp {type wall; faces ((0 3 2 1) (4 8 11 7));}
        exit {type patch; faces ((1 2 6 5) (5 6 10 9));} sky {type patch; faces ((8 9 10 11));}
        sides {type SIDE_KIND; faces ((0 1 5 4) (4 5 9 8) (3 7 6 2) (7 11 10 6));});""",
    "system/controlDict": """application interFoam; startFrom startTime; startTime 0; stopAt endTime; endTime 4;
        deltaT 0.02; maxCo 1; maxAlphaCo 1; writeControl runTime; writeInterval 1; writePrecision 12; CONTROL""",
    "system/fvSchemes": """ddtSchemes {default Euler;} gradSchemes {default Gauss linear;}
        laplacianSchemes {default Gauss linear corrected;} divSchemes {default Gauss linear;
        div(rhoPhi,U) Gauss upwind; div(phi,alpha) Gauss vanLeer;}""",
    "system/fvSolution": """solvers {"alpha.*" {nAlphaCorr 1; nAlphaSubCycles 1; cAlpha 1;}
        "p.*" {solver PCG; preconditioner DIC; tolerance 1e-9; relTol 0;}}
        PIMPLE {momentumPredictor no; nCorrectors 2;}""",
    "constant/transportProperties": """phases (water air); sigma 0; water {transportModel Newtonian; nu 1e-2; rho 1000;}
        air {transportModel Newtonian; nu 1e-2; rho 1;}""",
    "constant/turbulenceProperties": "simulationType laminar;",
    "constant/g": "dimensions [0 1 -2 0 0 0 0]; value (0 0 -9.81);",
    "0/alpha.water": """dimensions [0 0 0 0 0 0 0]; internalField uniform 0; boundaryField {
        ".*" {type zeroGradient;} feed {type fixedValue; value uniform 1;} EMPTY}""",
    "0/p_rgh": """dimensions [1 -1 -2 0 0 0 0]; internalField uniform 0; boundaryField {".*" {type fixedFluxPressure;}
        exit {type zeroGradient;} sky {type totalPressure; p0 uniform 0;} EMPTY}""",
    "0/U": """dimensions [0 1 -1 0 0 0 0]; internalField uniform (0 0 0); boundaryField {".*" {type noSlip;}
        feed {type fixedValue; value uniform (SPEED 0 0);} exit {type zeroGradient;}
        sky {type pressureInletOutletVelocity; value uniform (0 0 0);} EMPTY}""",
}
KINDS = {
    "0/alpha.water": "volScalarField",
    "0/p_rgh": "volScalarField",
    "0/U": "volVectorField",
    "constant/g": "uniformDimensionedVectorField",
}


def write_foam_file(case, name, text):
    (case / name).parent.mkdir(parents=True, exist_ok=True)
    plain = name.removesuffix(".j2")
    header = f"version 2.0; format ascii; class {KINDS.get(plain, 'dictionary')}; object {plain.partition('/')[2]};"
    (case / name).write_text(f"FoamFile {{ {header} }}\n{text}\n")


def write_weir(case, across=1, width=0.5, control="", speed="2", without=()):
    """It is 2D if it has one cell across. Water enters through 0.6 m times its width."""
    is_flat = across == 1
    values = {
        "WIDTH": width,
        "ACROSS": across,
        "SIDE_KIND": "empty" if is_flat else "wall",
        "EMPTY": "sides {type empty;}" if is_flat else "",
        "CONTROL": control,
        "SPEED": speed,
    }
    for name in FILES.keys() - set(without):
        text = FILES[name]
        for key, value in values.items():
            text = text.replace(key, str(value))
        write_foam_file(case, f"{name}.j2" if "{{ " in text else name, text)
    return case


def foam(case, *command):
    """Runs a program, and keeps its log in the case."""
    environment = {**solver_for("openfoam").environment, **os.environ}
    done = subprocess.run(command, cwd=case, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr
    (case / f"log.{command[0]}").write_text(done.stdout)
