"""A model that is the user's Python function."""

import ast
import re
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter
from pathlib import Path

from spillrisk.errors import InputError, nearest_choice
from spillrisk.study.model_kinds.base import Usage
from spillrisk.study.sections.model import PythonModel


@dataclass(frozen=True)
class PythonSource:
    """A function's source. `files` are its own and those that it imports from the same folder."""

    path: Path
    name: str
    files: tuple[Path, ...]
    parameters: frozenset[str] | None
    words: frozenset[str]
    required: frozenset[str] = frozenset()
    """The parameters that have no default."""


def read_source(folder: Path, reference: str) -> PythonSource:
    file, _, name = reference.rpartition(":")
    path = (folder / file.replace("\\", "/")).resolve()
    if not path.is_file():
        raise InputError(f"There is no {path}", cure="Give its path from the study file's folder")
    trees: dict[Path, ast.Module] = {}
    _parse_with_imports(path, path.parent, trees)
    words = frozenset(
        word for file in trees for word in re.findall(r"\w+", file.read_text("utf-8", "replace"))
    )
    functions = {node.name: node for node in trees[path].body if isinstance(node, ast.FunctionDef)}
    if name not in words:
        raise InputError(f"{path.name} defines no '{name}'", cure=nearest_choice(name, functions))
    if not (function := functions.get(name)) or function.args.kwarg or function.decorator_list:
        return PythonSource(path, name, tuple(trees), None, words)
    arguments = function.args
    in_order = [one.arg for one in (*arguments.posonlyargs, *arguments.args)]
    by_name = {
        one.arg: default for one, default in zip(arguments.kwonlyargs, arguments.kw_defaults, strict=True)
    }
    required = in_order[: len(in_order) - len(arguments.defaults)]
    required += [key for key, default in by_name.items() if default is None]
    return PythonSource(
        path, name, tuple(trees), frozenset([*in_order, *by_name]), words, frozenset(required)
    )


def _parse_with_imports(path: Path, folder: Path, trees: dict[Path, ast.Module]) -> None:
    try:
        trees[path] = ast.parse(path.read_bytes())
    except SyntaxError as error:
        raise InputError(
            error.msg, cure="Correct the code", file=path, place=f"line {error.lineno}"
        ) from None
    for node in ast.walk(trees[path]):
        if isinstance(node, ast.Import):
            modules = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            modules = [node.module]
        else:
            continue
        for top in (module.partition(".")[0] for module in modules):
            for local in [
                folder / f"{top}.py",
                *sorted((folder / top).rglob("*.py"), key=attrgetter("parts")),
            ]:
                if local.is_file() and local not in trees:
                    _parse_with_imports(local, folder, trees)


class PythonUsage(Usage):
    gives_numbers = True
    # Nothing says that a user's function can be called from two threads at once.
    is_thread_safe = False

    @property
    def model(self) -> PythonModel:
        return self.scenario.model_as(PythonModel)

    @cached_property
    def source(self) -> PythonSource:
        with self.scenario.at("model", "function"):
            return read_source(self.scenario.document.path.parent, self.model.function)

    @cached_property
    def deck_names(self) -> frozenset[str]:
        scenario, known, parameters = self.scenario, frozenset(self.scenario.units), self.source.parameters
        if parameters is not None and (len(parameters) != 1 or parameters & known):
            return known & parameters
        return known - (scenario.analysis_names - self.source.words) - scenario.pools.keys()

    def _code_files(self) -> list[Path]:
        return list(self.source.files)

    def check_inputs(self) -> None:
        if len(self.source.parameters or ()) > 1:
            what = "a variable or constant, but the function takes it"
            self.scenario.require(("model", "function"), self.source.required, self.scenario.units, what)
