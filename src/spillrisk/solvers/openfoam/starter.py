"""Drafting a study for an OpenFOAM case: a copy without its results, whose inflows and roughness can vary."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from spillrisk.drafting import MARK
from spillrisk.drafting.deck_numbers import DeckNumber, with_variables
from spillrisk.drafting.draft import Draft, Starter, comment, entry, in_braces
from spillrisk.drafting.responses import add_cavitation, add_free_surface, ask_for_hydrostatic
from spillrisk.errors import InputError
from spillrisk.exports.openfoam.case_folder import case_folder
from spillrisk.exports.openfoam.restarts import is_time
from spillrisk.exports.vocabulary import word_for
from spillrisk.foam_dictionary import Dictionary, points_of
from spillrisk.solvers.kinds import Steps
from spillrisk.solvers.openfoam.blocks import block_patches, mesh_patches
from spillrisk.solvers.openfoam.case import BLOCKS, CONTROL, MESH, Case
from spillrisk.solvers.openfoam.inflows import find_inflows, patches_of, pressure_unit
from spillrisk.solvers.openfoam.mesh_numbers import Edits, is_made_by_block_mesh, near_inlet, offer_numbers
from spillrisk.solvers.openfoam.outside_files import OutsideFiles, outside_files_of
from spillrisk.solvers.openfoam.preparation import skipped_step, unused_dictionaries
from spillrisk.solvers.openfoam.scripts import (
    Command,
    as_prepared,
    before_solver,
    commands_of,
    joined_lines,
    makes_mesh,
    mesh_programs,
    own_scripts,
    restored_folder,
)
from spillrisk.solvers.openfoam.steps import usual_steps
from spillrisk.solvers.run_folder import is_reserved
from spillrisk.wording import listed

_RESULTS = re.compile(
    r"processors?\d.*|postProcessing|VTK|EnSight|dynamicCode|logs?|log\..*|.*\.(?:log|foam|OpenFOAM)"
)
_SPARE = (".orig", ".org")
_KEEP_PATCHES = {
    "blockMesh",
    "topoSet",
    "setSet",
    "refineMesh",
    "refineHexMesh",
    "mirrorMesh",
    "transformPoints",
}
_OUTLET = re.compile(r"zeroGradient|inletOutlet|outletPhaseMeanVelocity|advective|flowRateOutletVelocity")

_CLEARS = re.compile(r"clean\w+|foamClean\w+|mv")
_HEADER = re.compile(r"\bfor\s+(\w+)\s+in\s+([^;#\n]*[^;#\s])")


def _draft(draft: Draft, source: Path) -> None:
    folder = (case_folder(source) or source).resolve()
    files = dict(_inputs(folder, draft.folder.resolve()))
    # The scripts are chosen as if there were no mesh yet, so that one that makes it is found.
    scripts = own_scripts(Case.of_files(_without_mesh(files)))
    around = outside_files_of(folder, Case.of_files(files), scripts)
    if around.shared_script:
        files["Allrun"], scripts = around.shared_script, ["Allrun"]
    files, texts = files | _brought_files(around, files, scripts, draft.folder.resolve()), around.texts
    whole = Case.of_files(files, texts)
    if not whole.solver and scripts != ["Allrun"]:
        cure = "Add a line like `application simpleFoam;`"
        raise InputError("It does not name the solver", cure=cure, file=folder / CONTROL)
    scripted = commands_of(whole, [["bash", name] for name in scripts])
    solving = [one for one in scripted if one.starts(whole.solver)]
    if solving and all(one.case for one in solving):
        problem = f"It starts the solver in {solving[0].case}, so the case itself would get no results"
        raise InputError(problem, cure="Start from that folder", file=folder / solving[0].script)
    texts |= {one.script: joined_lines(whole.text_of(one.script)) for one in solving if one.in_loop}
    template, start = draft.unused_name("case"), _start_time(folder, whole)
    files = _with_start(folder, files, start, before_solver(whole, scripted))
    is_plain = not scripts and _can_mesh_again(folder, Case.of_files(files, texts), start)
    if makes_mesh(scripted) or is_plain:
        files = _without_mesh(files)
    steps = usual_steps(whole := Case.of_files(files, texts))
    commands = commands_of(whole, steps)
    case = as_prepared(whole, commands)
    preparing = before_solver(case, commands)

    draft.subject = f"the OpenFOAM case {folder.name}" + (f", solved by {case.solver}" if case.solver else "")
    draft.add_solver("openfoam", template)
    draft.model.append(entry("export", CONTROL, "Stands for the case itself"))
    draft.notes.append(f"{template}/ is a copy of the case, without its results.")
    draft.notes += [
        *_notes_on_outside(around, template),
        *_notes_on_steps(case, steps, commands, template),
    ]
    if is_plain:
        draft.notes.append("Your mesh is that of blockMeshDict, so each run makes it again.")
    inflows = find_inflows(case, preparing, start)
    _add_kind_of_pressure(draft, case, start)
    _add_responses(draft, case, preparing, start, inflows.patches, folder)
    edits = {**offer_variants(draft, case, commands, folder)}
    edits |= offer_numbers(draft, case) if _uses_blocks(case, preparing) else {}
    templates = _templates(draft, case, inflows.numbers, edits)
    draft.variables.append(
        comment(
            f"To vary any other number, add .j2 to its file's name in {template}/, and write {{{{ NAME }}}} there."
        )
    )
    draft.written |= {f"{template}/{name}.j2": text for name, text in templates.items()}
    for name in files.keys() - templates.keys():
        if name in texts:
            draft.written[f"{template}/{name}"] = texts[name]
        else:
            draft.copied[f"{template}/{name}"] = files[name]
    programs = (name for name in {*texts, *templates} & files.keys() if files[name].stat().st_mode & 0o100)
    draft.executable |= {f"{template}/{name}{'.j2' if name in templates else ''}" for name in programs}
    if inflows.numbers:
        draft.notes.append(
            f"The variables stand in {listed(sorted({f'{one.file}.j2' for one in inflows.numbers}))}. "
            "Values that you worked out from them, such as an inlet's turbulence, are as in your case."
        )
    draft.notes += inflows.notes


def _brought_files(
    around: OutsideFiles, own: Mapping[str, Path], scripts: Sequence[str], study_folder: Path
) -> dict[str, Path]:
    # Another case keeps its mesh and its last results, unless the script makes them again.
    cases = {name: path for name, path in around.brought.items() if (path / CONTROL).is_file()}
    inputs = {name: dict(_inputs(path, study_folder)) for name, path in cases.items()}
    files = {f"{name}/{inner}": path for name in cases for inner, path in inputs[name].items()}
    for name in around.brought.keys() - cases.keys():
        files |= _files_under(around.brought[name], name, (around.folder, study_folder))
    whole = Case.of_files({**own, **files}, around.texts)
    commands = commands_of(whole, [["bash", name] for name in scripts])
    for name, path in cases.items():
        steps = [replace(one, for_other_case=False) for one in commands if one.case == name]
        if makes_mesh(steps):
            for inner in inputs[name].keys() - _without_mesh(inputs[name]).keys():
                del files[f"{name}/{inner}"]
        if not any(one.starts(whole.inner(name).solver) or one.starts(whole.solver) for one in steps):
            times = sorted((one.name for one in path.iterdir() if is_time(one.name)), key=float)
            named = {word for one in commands for word in re.split(r"[ /]", " ".join(one.words))}
            for time in {*times[-1:], *named.intersection(times)}:
                files |= _files_under(path / time, f"{name}/{time}", (path,))
    return files


def _notes_on_outside(around: OutsideFiles, template: str) -> Iterator[str]:
    if around.shared_script:
        yield f"{template}/Allrun is the script {around.shared_script.name} from the folder above, up to this case."
    if around.brought:
        yield (
            f"The case needs {listed(sorted(around.brought), 6)} from outside its folder. {template}/ has a copy, "
            f"and the paths in {listed(sorted(around.texts), 6) or 'its files'} lead there."
        )
    yield from around.notes


def _without_mesh(files: Mapping[str, Path]) -> dict[str, Path]:
    return {name: path for name, path in files.items() if not re.match(f"{MESH}/(?!.*Dict)", name)}


def _start_time(folder: Path, case: Case) -> str:
    """Names the folder in which the solver finds the initial fields."""
    control = case.read(CONTROL)
    times = sorted(
        (path.name for path in folder.iterdir() if path.is_dir() and is_time(path.name)), key=float
    )
    wanted = (control.number("startTime") or 0) if control.text("startFrom") == "startTime" else 0
    if start := next((time for time in times if float(time) == wanted), None):
        return start
    has_spare = any(re.match(r"0[._-]?[A-Za-z]\w*/", name) for name in case.names)
    if times and (wanted or not has_spare):
        return times[0]
    if not has_spare and not own_scripts(case):
        raise InputError("The case has no initial fields", cure="Add its folder 0 or 0.orig", file=folder)
    return "0"


def _inputs(folder: Path, study_folder: Path) -> Iterator[tuple[str, Path]]:
    """Lists the files, without those of the time folders after 0."""
    for path in sorted(folder.iterdir()):
        is_later = path.is_dir() and is_time(path.name) and float(path.name) != 0
        if not (is_later or _RESULTS.fullmatch(path.name) or is_reserved(path.name)):
            yield from _files_under(path, path.name, (folder, study_folder))


def _files_under(path: Path, name: str, not_into: tuple[Path, ...]) -> Iterator[tuple[str, Path]]:
    """Lists the files, also behind links. `not_into` keeps a link to a parent from making a loop."""
    if path.name.startswith("."):
        return
    if path.is_file():
        yield name, path
    elif path.is_symlink() and not path.exists():
        raise InputError("It is a broken link", cure="Repair or remove it", file=path)
    elif path.is_dir() and path.resolve() not in not_into and not (path / "study.yaml").exists():
        for inner in sorted(path.iterdir()):
            yield from _files_under(inner, f"{name}/{inner.name}", (*not_into, path.resolve()))


def _with_start(
    folder: Path, files: Mapping[str, Path], start: str, scripted: Sequence[Command]
) -> dict[str, Path]:
    """Keeps the initial fields that a run will use. `scripted` are the script's commands before the solver."""
    folders = {name.partition("/")[0] for name in files if "/" in name}
    for path in folder.glob("[0-9]*/polyMesh") if not makes_mesh(scripted) else ():
        if is_time(path.parent.name) and path.parent.name != start and not (path.parent / "uniform").exists():
            problem = "A mesher has written this mesh, but each run would start from the one in `constant`"
            cure = "Run the mesher with -overwrite, or put the steps in a script named Allrun"
            raise InputError(problem, cure=cure, file=path)
    kept = dict(files) | dict(_files_under(folder / start, start, (folder,)))
    # Unless a script makes it again, `0` may hold work that was done by hand, such as mapped fields.
    if start == "0" and any(restored_folder(one) in folders and not one.if_missing for one in scripted):
        return {name: path for name, path in kept.items() if not name.startswith("0/")}
    if any("0.or" in word or word == "restore0Dir" for one in scripted for word in one.words):
        return kept
    if (folder / start).is_dir():
        kept = {name: path for name, path in kept.items() if not name.startswith("0.orig/")}
    elif "0.orig" not in folders:
        kept = {re.sub(r"^0\.org/", "0.orig/", name): path for name, path in kept.items()}
    # Only the Foundation's releases look for NAME.orig by themselves.
    for name in [] if scripted else list(kept):
        plain, _, ending = name.rpartition(".")
        if (
            re.match(r"0(\.orig)?/", name)
            and f".{ending}" in _SPARE
            and not kept.keys() & {plain, f"{plain}.gz"}
        ):
            kept[plain] = kept.pop(name)
    return kept


def _can_mesh_again(folder: Path, case: Case, start: str) -> bool:
    """Tells whether blockMesh alone gives the case's mesh, and no initial field is tied to its cells."""
    others = unused_dictionaries(case, [Command(["blockMesh"]), Command(["setFields"])])
    fields = (name for name in case.names if name.partition("/")[0] in (start, "0.orig"))
    if not case.has_mesh or others or not is_made_by_block_mesh(folder, case):
        return False
    return not any("nonuniform" in case.text_of(name) for name in fields)


def _notes_on_steps(case: Case, steps: Steps, commands: Sequence[Command], template: str) -> Iterator[str]:
    yield f"Each run does: {'; '.join(' '.join(step) for step in steps)}."
    if refusal := skipped_step(case, steps):
        yield f"{refusal.problem}. `spillrisk check` will ask about this."
    if case.has_mesh and BLOCKS in case.names and not makes_mesh(commands):
        yield (
            f"The copy keeps your mesh. To vary the mesh or the geometry, start again from a case without {MESH}, "
            "with a script Allrun if blockMesh alone does not make it."
        )
    if any(one.starts("runParallel") or "-parallel" in one.words for one in commands):
        yield f"The script runs in parallel by itself. Set resources.cores to its ranks in {template}/system."


def _uses_blocks(case: Case, commands: Sequence[Command]) -> bool:
    """Tells whether blockMesh reads blockMeshDict as it is now."""
    calls = [one for one in commands if one.program == "blockMesh"]
    is_edited = any(BLOCKS in one.words and one not in calls for one in commands)
    is_usual = all(not {"-dict", "-case", "-region"} & set(one.words) for one in calls)
    return bool(calls) and is_usual and not is_edited and case.source_of(BLOCKS) == BLOCKS


def _templates(draft: Draft, case: Case, numbers: Sequence[DeckNumber], edits: Edits) -> dict[str, str]:
    # A file that is the same as one with variables, and may take its place, gets them too.
    twins = [
        replace(number, file=twin)
        for number in numbers
        for twin in (
            *(name for name, source in case.origins.items() if source == number.file),
            *(f"{number.file}{ending}" for ending in _SPARE),
        )
        if twin in case.names and case.text_of(twin) == case.text_of(number.file)
    ]
    inputs = {(number.file, number.span) for number in numbers}
    edits = {
        file: {span: text for span, text in spans.items() if (file, span) not in inputs}
        for file, spans in edits.items()
        if not file.endswith(".gz")
    }
    texts = {name: case.text_of(name) for name in {*edits, *(number.file for number in [*numbers, *twins])}}
    # A remark in an old code page is all that changes here.
    return {
        name: text.encode(errors="replace").decode()
        for name, text in with_variables(draft, texts, [*numbers, *twins], edits).items()
    }


def _add_kind_of_pressure(draft: Draft, case: Case, start: str) -> None:
    has_rgh = case.source_of(f"{start}/p_rgh") is not None
    field = case.read(f"{start}/p" if case.source_of(f"{start}/p") else f"{start}/p_rgh")
    unit = pressure_unit(field)
    if unit == "m^2/s^2":
        kind, remark = (
            "kinematic",
            "p is pressure over density, which is 998.2 kg/m^3 unless you add `density`",
        )
    elif unit == "Pa" and re.fullmatch(r"uniform -?0\.?0*", field.text("internalField")):
        kind, remark = "gauge", "p is in Pa, and starts at 0"
    else:
        kind, remark = MARK, "gauge, absolute or kinematic"
    draft.fields.append(entry("pressure", kind, remark))
    if not (has_rgh and case.source_of("constant/g")):
        ask_for_hydrostatic(draft, "p lacks the water's weight")


def _add_responses(
    draft: Draft, case: Case, commands: Sequence[Command], start: str, inlets: Sequence[str], folder: Path
) -> None:
    mesh, programs = (
        case.read(BLOCKS if case.source_of(BLOCKS) else f"{MESH}/blockMeshDict"),
        mesh_programs(commands),
    )
    if not programs:
        patches = mesh_patches(case)
    elif programs <= _KEEP_PATCHES:
        patches = block_patches(mesh)
    else:
        patches = {}
    walls = [name for name, patch in patches.items() if patch.kind in ("wall", "mappedWall")]
    scheme = case.read("system/fvSchemes").inner("ddtSchemes").text("default")
    is_steady = re.search("steadyState|localEuler", scheme) is not None
    gravity = next(iter(points_of(case.read("constant/g").items("value"))), ())
    fields = (
        re.fullmatch(rf"{start}/(alpha(?:\.\w+|1))(\.\w+)?", one) for one in {*case.names, *case.origins}
    )
    phases = sorted({found[1] for found in fields if found})
    if phases and not any(word_for(name) in ("water_fraction", "air_fraction") for name in phases):
        draft.fields.append(entry("columns", f"{{water_fraction: {MARK}}}", f"The case has {listed(phases)}"))
    if not (any(gravity) and phases):
        add_cavitation(draft, is_wall=True, zones=walls)
        if not is_steady:
            draft.notes.append("The case is transient, and the study reads only its last written time.")
        return
    window = "settled" if not is_steady and _keeps_history(draft, case.read(CONTROL)) else "last"
    add_cavitation(draft, is_wall=True, zones=walls, window=window, speed="stream")
    outlets = [
        name
        for name, body in patches_of(case, commands, f"{start}/U").items()
        if _OUTLET.fullmatch(body.text("type"))
        and re.fullmatch(r"[\w.-]+", name)
        and (not patches or name in patches.keys() - walls)
        and not re.search("(?i)atmos|top|sky|air", name)
    ]
    is_unmoved = (
        programs <= _KEEP_PATCHES - {"transformPoints"} if programs else is_made_by_block_mesh(folder, case)
    )
    place = near_inlet(mesh, inlets, gravity) if is_unmoved else None
    add_free_surface(draft, window, outlets, *place or (MARK, MARK))


def _keeps_history(draft: Draft, control: Dictionary) -> bool:
    end, interval = control.number("endTime"), control.number("writeInterval")
    is_by_time = control.text("writeControl") in ("runTime", "adjustableRunTime", "adjustable")
    if control.number("purgeWrite") or (is_by_time and end and interval and end < 2 * interval):
        draft.notes.append(
            "The case keeps too few times for a history, so the study reads the last. To judge whether the flow "
            "has settled, set purgeWrite 0, save 20 times or more, and write window: settled."
        )
        return False
    return True


STARTER = Starter(lambda path: ((case_folder(path) or path) / CONTROL).is_file(), _draft)


def offer_variants(draft: Draft, case: Case, commands: Sequence[Command], folder: Path) -> Edits:
    """Makes a script that solves several variants of a case in a loop solve one of them.

    Add a setting for the loop's value. Give the changes to the script, whose lines must be joined already.
    """
    at = next((at for at, one in enumerate(commands) if one.in_loop and one.starts(case.solver)), None)
    if at is None:
        return {}
    first = max((index + 1 for index in range(at) if not commands[index].in_loop), default=0)
    last = next((index for index in range(at, len(commands)) if not commands[index].in_loop), len(commands))
    before, solver, after = commands[first:at], commands[at], commands[at + 1 : last]
    is_cleared = any(_clears_results(one) for one in (*before, *after))
    if case.read(CONTROL).text("startFrom") == "latestTime" and not is_cleared:
        # Each pass goes on from the one before, so the last result is the case's.
        return {}

    text = case.text_of(solver.script)
    starts = [0, *(found.end() for found in re.finditer(r"\n|\Z", text))]
    loops = [one for one in before if one.words[0] in ("for", "while", "until")]
    header = _HEADER.search(text, starts[loops[0].line]) if len(loops) == 1 else None
    joining = [one for one in after[:2] if one.program.startswith("reconstructPar")]
    end = [solver, *joining][-1].line
    if (
        not header
        or not re.search(rf"\$\{{?{header[1]}\b", text)
        or (loops[0].script, loops[0].words[0]) != (solver.script, "for")
        or loops[0].line == solver.line
        or re.search(r"[;)]\s*(done|mv|rm|clean)|^\s*\(", text[starts[solver.line] : starts[end + 1]])
        or _uses_earlier_passes(before)
    ):
        problem = "It starts the solver in a loop, so it is not clear which solution is the case's"
        raise InputError(problem, cure="Make it solve the case once", file=folder / solver.script)
    name, values = draft.names.new("variant"), header[2]
    for variable, value in re.findall(r"""(?m)^\s*(\w+)=["']([^"']*)["']""", text):
        values = re.sub(rf"\$\{{?{variable}\b\}}?", value.replace("\\", ""), values)
    remark = f"One of {', '.join(values.split())}"
    draft.model.append(entry("settings", in_braces(**{name: MARK}), remark))
    draft.notes.append(
        f"{solver.script} solves the case for each {header[1]} in a loop. Its copy solves only the one in "
        "model.settings, and ends after the solver. To compare several, give each a scenario."
    )
    stop = starts[end + 1]
    return {solver.script: {header.span(2): f'"{{{{ {name} }}}}"', (stop, stop): "exit\n"}}


def _clears_results(command: Command) -> bool:
    is_of_times = any(re.search(r"\[[01]-9\]|\$", word) and "log" not in word for word in command.words)
    if command.program == "foamListTimes":
        return "-rm" in command.words
    return bool(_CLEARS.fullmatch(command.program)) or (command.program == "rm" and is_of_times)


def _uses_earlier_passes(before: Sequence[Command]) -> bool:
    is_mapped = any(one.program.startswith("mapFields") for one in before)
    return is_mapped or bool(mesh_programs(before) and not makes_mesh(before))
