"""Finding the ways in which a run's steps would solve another case than the user's."""

import math
import os
import re
import shutil
from collections.abc import Collection, Sequence

from spillrisk.foam_dictionary import without_comments, words_in
from spillrisk.solvers.deck_facts import Refusal
from spillrisk.solvers.kinds import Steps
from spillrisk.solvers.openfoam.blocks import blocks_of
from spillrisk.solvers.openfoam.case import BLOCKS, CONTROL, MESH, Case
from spillrisk.solvers.openfoam.scripts import (
    Command,
    as_prepared,
    before_solver,
    commands_of,
    makes_mesh,
    origins,
)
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
_COMPILED = re.compile(r"#calc|#codeStream|coded(FixedValue|Mixed)|\w+CodedSource")
_ALWAYS_READ = (CONTROL, "0/U", "0/p", "0/p_rgh", "constant/transportProperties", "constant/fvOptions")
_SPARE_COPY = re.compile(r"\.(bak|backup|old|orig|org|save|copy)\d*")


def unused_dictionaries(case: Case, commands: Sequence[Command]) -> list[str]:
    """Lists the dictionaries of programs that change the mesh or the fields, and that no step starts."""
    own = (command for command in commands if command.program != "echo" and not command.for_other_case)
    words = {word for command in own for word in command.words}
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
        if not (is_named or _is_included(case, name) or _changes_nothing(case, commands, name)):
            unused.append(name)
    return unused


def _has_only_blocks(case: Case) -> bool:
    """Tells whether the mesh still has blockMesh's cells, as after a mesher that ran in the processor folders."""
    stated = re.search(r"nCells: ?(\d+)", case.text_of(case.source_of(f"{MESH}/owner") or "")[:2000])
    cells = sum(math.prod(count for _, count in block.counts) for block in blocks_of(case.read(BLOCKS)))
    return stated is not None and int(stated[1]) == cells


def _changes_nothing(case: Case, commands: Sequence[Command], name: str) -> bool:
    """Tells whether it is a changeDictionaryDict that only edits dictionaries which no step reads."""
    targets = case.read(name).entries.keys() - {"FoamFile"} if "changeDictionary" in name else set()
    read = {f"{one.program}Dict" for one in commands if "-dict" not in one.words}
    read |= {word.rpartition("/")[2] for one in commands for word in one.words}
    programs = [target.removesuffix("Dict") for target in targets if target.endswith("Dict")]
    return len([*filter(_OF_THE_MESH.fullmatch, programs)]) == len(targets) > 0 and not targets & read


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
    if (why := _why_no_compiling()) and (code := _code_to_compile(as_prepared(case, commands), commands)):
        return Refusal(
            _TEMPLATE,
            f"OpenFOAM must compile {code}, but {why}",
            "Run as an ordinary user, with an OpenFOAM that has wmake, or write plain values there. If the runs "
            f"are solved elsewhere, say so by adding this under model: command: {stated}",
        )
    return None


def _why_no_compiling() -> str:
    """Says why code cannot be compiled. Empty also if OpenFOAM is not on the path, since a module may supply it."""
    if not shutil.which("blockMesh"):
        return ""
    if not shutil.which("wmake"):
        return "this installation lacks wmake"
    return "it refuses to do so for root" if getattr(os, "geteuid", lambda: 1)() == 0 else ""


def _code_to_compile(case: Case, commands: Sequence[Command]) -> str:
    is_meshed = any(one.program == "blockMesh" and "-dict" not in one.words for one in commands)
    words = (
        word
        for name in (*_ALWAYS_READ, *([BLOCKS] if is_meshed else []))
        for word in words_in(case.read(name))
    )
    return next(
        (f"the {word.text} in {word.place[0]}" for word in words if _COMPILED.fullmatch(word.text)), ""
    )


def overwritten_template(case: Case, steps: Steps, rendered: Collection[str]) -> Refusal | None:
    """Finds a template that a step would overwrite. `rendered` are the files that come from templates."""
    copies = origins(case, before_solver(case, commands_of(case, steps)))
    for name in sorted(rendered):
        if name in copies and copies[name] not in rendered and name not in copies.values():
            return Refusal(
                _TEMPLATE,
                f"The case's script replaces {name} with {copies[name]}, so the values in {name}.j2 would be lost",
                f"Put the variables in {copies[name]}, and add .j2 to its name",
            )
    return None
