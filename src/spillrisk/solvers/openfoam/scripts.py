"""Finding a case's own scripts, and telling what they do before the solver starts."""

import posixpath
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase

from spillrisk.solvers.openfoam.case import CONTROL, Case

_SCRIPT_NAME = re.compile(
    r"(?i)(all|run|make|mesh|solve|start|job|submit|pre)[\w-]*(\.(pre|mesh|serial|parallel))?"
    r"|.*\.(sh|bash|slurm|sbatch|pbs|job|run)"
)
_NOT_FOR_A_RUN = re.compile(r"(?i).*(clean|clear|test|post|plot|resume|restart|continue).*|makefile")
_FIRST_MESHERS = re.compile(r"blockMesh|cartesian(2D)?Mesh|tetMesh|pMesh|foamy\w+Mesh|\w+ToFoam")
_ON_THE_MESH = re.compile(
    r"\w+Mesh\w*|\w+ToFoam|topoSet|setSet|create(Patch|Baffles)|surface\w+|\w+Points|m4"
)
_BEFORE_A_PROGRAM = re.compile(
    r"if|then|else|elif|do|while|!|\{|time|exec|nohup|env|sh|bash|source|\.|run(Application|Parallel)"
    r"|mpirun|mpiexec|srun|foamJob|-.*|\d+|\w+=.*|\$.*"
)
_WITHOUT_EFFECT = re.compile(
    r"|cd|set|echo|printf|exit|export|module|touch|tee|date|fi|done|\}|\[|test|rm|clean\w+|foamClean\w+"
    r"|checkMesh|decomposePar|renumberMesh|\w+Functions|bashrc"
)
_ON_FILES = ("cd", "cp", "mv", "rm", "ln", "rsync")
_DEEPEST = 8


@dataclass(frozen=True)
class Command:
    """`folder` is where it runs. `if_missing` marks one under a condition such as `[ -d 0 ] ||`.

    `line` counts from 0 in the `joined_lines` of its script. One `for_other_case` starts no program for this case.
    """

    words: Sequence[str]
    folder: str = ""
    if_missing: bool = False
    in_loop: bool = False
    script: str = ""
    line: int = 0
    for_other_case: bool = False

    @property
    def call(self) -> Sequence[str]:
        """Gives the program and its arguments, without what only starts it."""
        starts = (
            index
            for index, word in enumerate(self.words)
            if not _BEFORE_A_PROGRAM.fullmatch(word)
            and not (index and self.words[index - 1] in ("-s", "-suffix", "-decomposeParDict"))
        )
        return self.words[next(starts, len(self.words)) :]

    @property
    def program(self) -> str:
        name = posixpath.basename(self.call[0]) if self.call else ""
        return "" if self.for_other_case and name not in _ON_FILES else name

    @property
    def case(self) -> str:
        """Names the folder that its program works on."""
        named = (self.words[at + 1] for at, word in enumerate(self.words[:-1]) if word == "-case")
        return _folder(self, next(named, "."))

    def starts(self, program: str) -> bool:
        is_text = self.program in ("echo", "printf", "rm", "which", "command", "foamLog", "pkill", "grep")
        names = (posixpath.basename(word) for word in self.words if not re.match(r"\w+=", word))
        is_other = is_text or self.for_other_case or "-postProcess" in self.words
        return bool(program) and not is_other and program in names

    def path(self, word: str) -> str:
        return posixpath.normpath(posixpath.join(self.folder, word))


def _folder(command: Command, word: str) -> str:
    # A path that only the shell knows is nearly always the case's own.
    return "" if re.search(r"[$`~]|^/", word) or command.path(word) == "." else command.path(word)


def commands_of(case: Case, steps: Sequence[Sequence[str]]) -> list[Command]:
    """Lists what the steps do, with the commands of each script that they call in its place."""
    return [
        replace(one, for_other_case=CONTROL in case.names and f"{one.case}/{CONTROL}" in case.names)
        for one in _with_called(case, case.solver, [Command(step) for step in steps], ())
    ]


def _with_called(
    case: Case, solver: str, commands: Sequence[Command], within: tuple[str, ...]
) -> Iterator[Command]:
    for command in commands:
        arguments = command.call[1:2] if command.program.startswith("python") else command.call[:1]
        name = command.path(arguments[0]) if arguments else ""
        is_new = name in case.names and name not in within and len(within) < _DEEPEST
        if is_new and "\0" not in (text := case.text_of(name)):
            parsed = parse_script(text, solver, name, command.folder)
            inner = [replace(one, in_loop=one.in_loop or command.in_loop) for one in parsed]
            yield from _with_called(case, solver, inner, (*within, name))
        else:
            yield command


def joined_lines(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\\\n", " ")


def parse_script(text: str, solver: str, name: str, folder: str) -> Iterator[Command]:
    """Lists the commands of the script `name`, which is started in `folder`."""
    here_document = r"(?ms)<<-?\s*['\"]?(\w+)['\"]?.*?^\s*\1$"
    text = re.sub(here_document, lambda found: "\n" * found[0].count("\n"), joined_lines(text))
    text = re.sub(r"(?m)(^|[ \t])#.*", "", text)
    text = re.sub(r"\$\(\s*getApplication\s*\)|`getApplication`", solver or "solver", text)
    home = posixpath.relpath(posixpath.dirname(name) or ".", folder or ".")
    text = re.sub(r"\$\(\s*dirname [^()]*\)|\$\{0%/\*\}", lambda _: home, text)
    text = re.sub(r"\$\{?(PWD|FOAM_CASE)\b\}?", ".", text)
    values: dict[str, str] = {}
    loops, conditions, outer = 0, list[bool](), list[str]()
    for number, line in enumerate(text.split("\n")):
        is_guarded = False
        for part in re.split(r"(&&|\|\||[;|()])", line):
            plain = re.sub(r"\$\{?(\w+)\}?", lambda found: values.get(found[1], found[0]), part)
            words = re.sub(r"""["'\\,]""", "", plain).replace(">", " > ").split()
            if part == "(":
                outer.append(folder)
            elif part == ")" and outer:
                folder = outer.pop()
            if not words or words[0] in ("&&", "||", ";", "|", "(", ")"):
                continue
            values.update(re.findall(r"^(\w+)=(\S+)$", " ".join(words)))
            loops += (words[0] in ("for", "while", "until")) - (words[0] == "done")
            if words[0] == "if":
                conditions.append(re.search(r"! +(\[ +)?-[def] ", line) is not None)
            elif words[0] == "fi":
                conditions = conditions[:-1]
            command = Command(words, folder, is_guarded or any(conditions), loops > 0, name, number)
            yield command
            if command.program in ("[", "[[", "test"):
                is_guarded = ("||" in line) != ("!" in words) and words[0] != "if"
            elif command.program == "cd" and len(command.call) > 1:
                folder = _folder(command, command.call[1])


def before_solver(case: Case, commands: Sequence[Command]) -> Sequence[Command]:
    solver = case.solver
    return commands[: next((index for index, one in enumerate(commands) if one.starts(solver)), None)]


def makes_mesh(commands: Sequence[Command]) -> bool:
    return any(_FIRST_MESHERS.fullmatch(command.program) for command in commands)


def mesh_programs(commands: Sequence[Command]) -> set[str]:
    """Names the programs that make or change the mesh."""
    programs = {command.program for command in commands}
    return {name for name in programs if _ON_THE_MESH.fullmatch(name) and not _WITHOUT_EFFECT.fullmatch(name)}


def is_script_name(name: str) -> bool:
    return bool(_SCRIPT_NAME.fullmatch(name)) and not _NOT_FOR_A_RUN.fullmatch(name)


def own_scripts(case: Case) -> list[str]:
    """Names the script that solves the case, after the one that makes its mesh if that is another."""
    if "Allrun" in case.names:
        return ["Allrun"]
    solver, solving, meshing = case.solver, [], []
    for name in case.names:
        if "/" in name or _NOT_FOR_A_RUN.fullmatch(name):
            continue
        if _SCRIPT_NAME.fullmatch(name) or ("." not in name and re.match(r"#!.*sh\b", case.text_of(name))):
            commands = commands_of(case, [["bash", name]])
            is_parallel = any(one.starts("decomposePar") for one in commands)
            # A script that calls the others has the most commands.
            rank = (not makes_mesh(commands), is_parallel, -len(commands), name)
            if any(one.starts(solver) for one in commands):
                solving.append(rank)
            elif makes_mesh(commands):
                meshing.append(rank)
    needs_mesh = not solving or (min(solving)[0] and not case.has_mesh)
    return [min(found)[-1] for found in (meshing if needs_mesh else [], solving) if found]


def steps_with_scripts(case: Case, usual: Sequence[Sequence[str]]) -> list[Sequence[str]]:
    """Gives the steps that solve the case. The usual ones stay if its scripts prepare nothing more than they do."""
    steps = [["bash", f"./{name}"] for name in own_scripts(case)]
    commands = commands_of(case, steps)
    preparing = before_solver(case, commands)
    done = {one[0] for one in usual if one[0] != "cp"} | (
        mesh_programs(preparing) if case.has_mesh else set()
    )
    restores = any(one[0] == "cp" for one in usual)
    more = (one for one in preparing if not (restores and restored_folder(one) == "0.orig"))
    if all(one.program in done or _WITHOUT_EFFECT.fullmatch(one.program) for one in more):
        return list(usual)
    if len(preparing) < len(commands):
        return [*steps]
    has_start = any(name.startswith("0/") for name in origins(case, commands))
    programs = {one.program for one in commands} | {"blockMesh"} | ({"cp"} if has_start else set())
    return [*steps, *(one for one in usual if one[0] not in programs)]


def origins(case: Case, commands: Sequence[Command]) -> dict[str, str]:
    """Gives the source of each file that the commands copy into place, or write from another file."""
    files = {name: name for name in case.names}
    for command in commands:
        if command.program == "rm":
            gone = [command.path(word) for word in command.call[1:]]
            files = {
                name: one for name, one in files.items() if not any(_lies_in(name, path) for path in gone)
            }
        for source, target in _copies(command, files):
            if not (command.if_missing and target in files):
                files[target] = files[source]
    return {name: source for name, source in files.items() if name != source}


def restored_folder(command: Command) -> str | None:
    """Names the folder that a command makes `0` from, as a whole."""
    if command.program == "restore0Dir":
        return "0.orig"
    paths = [command.path(word) for word in command.call[1:] if not word.startswith("-")]
    is_whole = command.program in ("cp", "mv") and len(paths) == 2 and paths[1] == "0"
    return paths[0] if is_whole and re.fullmatch(r"[^*?]*[^*?.]", command.call[-2]) else None


def _lies_in(name: str, pattern: str) -> bool:
    return fnmatchcase(name, pattern) or fnmatchcase(name, f"{pattern}/*")


def _copies(command: Command, files: dict[str, str]) -> list[tuple[str, str]]:
    if (folder := restored_folder(command)) and folder not in files:
        return [(name, f"0{name[len(folder) :]}") for name in files if name.startswith(f"{folder}/")]
    words = [word for word in command.call[1:] if not word.startswith("-")]
    if command.program in ("sed", "m4", "cat", "awk", "envsubst") and ">" in words[:-1]:
        at = words.index(">")
        sources = [command.path(word) for word in words[:at] if command.path(word) in files]
        return [(source, command.path(words[at + 1])) for source in sources[-1:]]
    words = words[: words.index(">")] if ">" in words else words
    if command.program not in ("cp", "mv", "rsync", "ln") or len(words) < 2:
        return []
    target, found = command.path(words[-1]), []
    is_folder = words[-1].endswith("/") or target == "." or any(n.startswith(f"{target}/") for n in files)
    for word in words[:-1]:
        pattern = command.path(word) + ("/*" if word.endswith("/.") else "")
        depth = pattern.count("/") + (not (is_folder or "*" in pattern or len(words) > 2))
        for name in files:
            if _lies_in(name, pattern):
                found.append((name, posixpath.normpath("/".join([target, *name.split("/")[depth:]]))))
    return found


def as_prepared(case: Case, commands: Sequence[Command]) -> Case:
    """Gives the case as the solver will find it after the commands."""
    return replace(case, origins=origins(case, before_solver(case, commands)))
