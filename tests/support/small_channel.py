"""An OpenFOAM case of 120 cells: laminar flow between two plates, which solves in a tenth of a second."""

from support.decks import write_files

STEADY = (
    "application simpleFoam; startFrom latestTime; startTime 0; stopAt endTime; endTime 200; deltaT 1;"
    " writeControl timeStep; writeInterval 200;"
)
PROBES = 'functions { probes { type probes; libs ("libsampling.so"); fields (p); probeLocations ((2.1 0.45 0.5)); } }'


def foam_file(name, text, kind="dictionary"):
    return f"FoamFile {{ version 2.0; format ascii; class {kind}; object {name}; }}\n{text}\n"


def field(name, kind, dimensions, start, inlet, outlet, walls):
    patches = f"in {{ {inlet} }} out {{ {outlet} }} walls {{ {walls} }} defaultFaces {{ type empty; }}"
    return foam_file(
        name, f"dimensions [{dimensions}]; internalField uniform {start}; boundaryField {{ {patches} }}", kind
    )


FREE = "type zeroGradient;"
CHANNEL = {
    "0/U.j2": field(
        "U", "volVectorField", "0 1 -1 0 0 0 0", "(0 0 0)",
        "type fixedValue; value uniform ({{ 0.8 + 0.4 * a }} 0 0);", FREE, "type noSlip;",
    ),
    "0/p": field("p", "volScalarField", "0 2 -2 0 0 0 0", "0", FREE, "type fixedValue; value uniform 0;", FREE),
    "constant/transportProperties": foam_file("transportProperties", "transportModel Newtonian; nu 0.04;"),
    "constant/turbulenceProperties": foam_file("turbulenceProperties", "simulationType laminar;"),
    "system/blockMeshDict": foam_file(
        "blockMeshDict",
        """vertices ((0 0 0)(10 0 0)(10 1 0)(0 1 0)(0 0 1)(10 0 1)(10 1 1)(0 1 1));
blocks (hex (0 1 2 3 4 5 6 7) (20 6 1) simpleGrading (1 1 1));
boundary (in { type patch; faces ((0 4 7 3)); } out { type patch; faces ((1 2 6 5)); }
  walls { type wall; faces ((0 1 5 4)(3 7 6 2)); });""",
    ),
    "system/fvSchemes": foam_file(
        "fvSchemes",
        """ddtSchemes { default Euler; } gradSchemes { default Gauss linear; }
divSchemes { default Gauss linear; div(phi,U) Gauss upwind; } laplacianSchemes { default Gauss linear corrected; }
interpolationSchemes { default linear; } snGradSchemes { default corrected; }""",
    ),
    "system/fvSolution": foam_file(
        "fvSolution",
        """solvers { "(p|Phi).*" { solver PCG; preconditioner DIC; tolerance 1e-11; relTol 0; }
  "U.*" { solver smoothSolver; smoother GaussSeidel; tolerance 1e-11; relTol 0; } }
SIMPLE { consistent yes; residualControl { "(p|U)" 1e-4; } }
PIMPLE { nCorrectors 2; } potentialFlow { nNonOrthogonalCorrectors 0; }
relaxationFactors { equations { U 0.9; } }""",
    ),
}  # fmt: skip


def channel_study(study, files=None, control=STEADY, cores=1, **model):
    """Turns a `CountingStudy` into one of this case, with further `files` and keys of the model."""
    control_dict = {"system/controlDict": foam_file("controlDict", f"{control}\n{PROBES}")}
    write_files(study.folder / "case", CHANNEL | control_dict | (files or {}))
    study.content["model"] = {
        "kind": "openfoam",
        "template": "case",
        "export": "postProcessing/probes/0/p",
        "fields": {"pressure": "kinematic"},
    } | model
    study.content["responses"] = {"p": {"column": "pressure", "at": "probe0", "reduce": "last"}}
    study.change(resources={"cores": cores})
    return study
