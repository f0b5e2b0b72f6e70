"""Finds the ways in which a run's steps would solve another case than the user's."""

import math
import re
from collections.abc import Collection, Sequence

from spillrisk.solvers.deck_facts import Refusal
from spillrisk.solvers.kinds import Steps
from spillrisk.solvers.openfoam.blocks import blocks_of
from spillrisk.solvers.openfoam.case import BLOCKS, MESH, Case, without_comments
from spillrisk.solvers.openfoam.scripts import Command, before_solver, commands_of, makes_mesh, origins
from spillrisk.wording import listed

_TEMPLATE = ("model", "template")
_DICTIONARY = re.compile(r"system/(?:[\w-]+\.)?(\w+)Dict(\.[\w.-]+)?")
_OF_FIELDS = re.compile(r"(?i)\w*set\w*(Fields?|Waves?)\w*|mapFields|changeDictionary|boxTurb")
# Without blockMesh a run has no mesh, and stops by itself.
_OF_THE_MESH = re.compile(
    r"(?!block)\w+Mesh|mesh|topoSet|create(Patch|Baffles)|extrude\w+|collapse|refine\w+"
)
_OTHER_PROGRAMS = {"mesh": r"cartesian(2D)?Mesh|tetMesh|pMesh", "collapse": "collapseEdges"}
_CHANGE_THE_COUNT = ("snappyHexMesh", "refineMesh", "extrudeMesh", "mirrorMesh")
_ELSEWHERE = re.compile(
    r"[/~].*|\$\{?(HOME|FOAM_RUN|WORK|SCRATCH|SLURM_SUBMIT_DIR|PBS_O_WORKDIR|LS_SUBCWD)\b.*"
)
_SPARE_COPY = re.compile(r"\.(bak|backup|old|orig|org|save|copy)\d*")


def unused_dictionaries(case: Case, commands: Sequence[Command]) -> list[str]:
    """Lists the dictionaries of programs that change the mesh or the fields, and that no step starts."""
    words = {word for command in commands if command.program != "echo" for word in command.words}
    names = {word.rpartition("/")[2] for word in words}
    # The programs that made a finished mesh have done their work.
    is_finished = case.has_mesh and not makes_mesh(commands)
    unused = []
    for name in sorted(case.names):
        if not (found := _DICTIONARY.fullmatch(name)) or _SPARE_COPY.fullmatch(found[2] or ""):
            continue
        program = found[1]
        is_needed = not is_finished or (program in _CHANGE_THE_COUNT and _has_only_blocks(case))
        if not (_OF_FIELDS.fullmatch(program) or (_OF_THE_MESH.fullmatch(program) and is_needed)):
            continue
        starts = re.compile(rf"(?i){_OTHER_PROGRAMS.get(program, program)}(Par)?")
        is_named = name in words or any(map(starts.fullmatch, names))
        if not (is_named or _is_included(case, name)):
            unused.append(name)
    return unused


def _has_only_blocks(case: Case) -> bool:
    """Whether the mesh still has blockMesh's cells, as after a mesher that ran in the processor folders."""
    stated = re.search(r"nCells: ?(\d+)", case.text_of(case.source_of(f"{MESH}/owner") or "")[:2000])
    cells = sum(math.prod(count for _, count in block.counts) for block in blocks_of(case.read(BLOCKS)))
    return stated is not None and int(stated[1]) == cells


def _is_included(case: Case, name: str) -> bool:
    pattern = rf'#s?include\w*\s+"[^"\n]*\b{re.escape(name.rpartition("/")[2])}"'
    others = (one for one in case.names if one.startswith("system/"))
    return any(re.search(pattern, without_comments(case.text_of(one))) for one in others)


def skipped_step(case: Case, steps: Steps) -> Refusal | None:
    commands = commands_of(case, steps)
    stated = "[" + ", ".join(f"[{', '.join(step)}]" for step in steps) + "]"
    if unused := unused_dictionaries(case, commands):
        run = listed([step[-1].removeprefix("./") if step[0] == "bash" else step[0] for step in steps], 9)
        return Refusal(
            _TEMPLATE,
            f"No step uses {listed(unused)}, so the runs may solve another mesh or start than yours. "
            f"The steps are {run}",
            "Put every step in a script named Allrun in the template's folder. If none is missing, say so "
            f"by adding this under model: command: {stated}",
        )
    preparing = before_solver(case, commands)
    moves = [command.call[1] for command in preparing if command.program == "cd" and len(command.call) > 1]
    if moves and _ELSEWHERE.fullmatch(moves[-1]):
        problem = f"The case's script changes to the folder {moves[-1]}, so it would not work in a run's own"
        return Refusal(_TEMPLATE, problem, "Delete that line from the script in the template's folder")
    for command in preparing:
        paths = (word.rpartition("=")[2] for word in command.words if command.program not in ("echo", "cd"))
        if outside := next((one for one in paths if command.path(one).startswith("../")), None):
            return Refusal(
                _TEMPLATE,
                f"The case's script needs {outside}, which lies outside the case and so is not in a run's folder",
                "Copy it into the template's folder and correct the script, or give its full path there",
            )
    return None


def overwritten_template(case: Case, steps: Steps, rendered: Collection[str]) -> Refusal | None:
    """`rendered` are the files that come from templates."""
    copies = origins(case, before_solver(case, commands_of(case, steps)))
    for name in sorted(rendered):
        if name in copies and copies[name] not in rendered and name not in copies.values():
            return Refusal(
                _TEMPLATE,
                f"The case's script replaces {name} with {copies[name]}, so the values in {name}.j2 would be lost",
                f"Put the variables in {copies[name]}, and add .j2 to its name",
            )
    return None
