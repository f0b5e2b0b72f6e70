"""Template folders, rendered by Jinja in a sandbox."""

import os
import re
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property, lru_cache
from pathlib import Path
from types import CodeType
from typing import Any, ClassVar

from jinja2 import FunctionLoader, StrictUndefined, TemplateError, TemplateNotFound, TemplateSyntaxError, meta
from jinja2.bccache import Bucket, BytecodeCache
from jinja2.sandbox import ImmutableSandboxedEnvironment

from spillrisk.errors import InputError, independent, nearest_choice
from spillrisk.solvers.deck import Deck
from spillrisk.solvers.run_folder import PRISTINE, RECORD, is_reserved
from spillrisk.solvers.template_values import FILTERS, FUNCTIONS, OUTPUT_END, OUTPUT_START, printable
from spillrisk.tables import decode

SUFFIX = ".j2"
# Left behind by editors and file browsers; they must not make every run look new.
_IGNORED = re.compile(r"\..*|.*~|#.*#|__pycache__|Thumbs\.db|desktop\.ini")
_OUTPUT = re.compile(f"(?s){OUTPUT_START}(.*?){OUTPUT_END}")
_MISTAKES = (InputError, TemplateError, ArithmeticError, LookupError, TypeError, ValueError, RecursionError)


class _Sandbox(ImmutableSandboxedEnvironment):
    """Jinja's sandbox, which here judges each attribute of a type only once. A large deck asks very often."""

    _verdicts: ClassVar[dict[tuple[type, str], bool]] = {}

    def is_safe_attribute(self, obj: Any, attr: str, value: Any) -> bool:
        if (key := (type(obj), attr)) not in self._verdicts:
            self._verdicts[key] = super().is_safe_attribute(obj, attr, value)
        return self._verdicts[key]


class _CompiledTemplates(BytecodeCache):
    """The templates that this process has compiled. Scenarios, levels and earlier versions share most of theirs."""

    def __init__(self) -> None:
        self._code: dict[tuple[str, str], CodeType | None] = {}

    def load_bytecode(self, bucket: Bucket) -> None:
        bucket.code = self._code.get((bucket.key, bucket.checksum))

    def dump_bytecode(self, bucket: Bucket) -> None:
        self._code[bucket.key, bucket.checksum] = bucket.code


_COMPILED = _CompiledTemplates()


def _environment(loader: FunctionLoader | None = None) -> _Sandbox:
    environment = _Sandbox(
        loader=loader,
        bytecode_cache=_COMPILED,
        undefined=StrictUndefined,
        finalize=printable,
        keep_trailing_newline=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= FILTERS
    environment.globals |= FUNCTIONS
    return environment


@contextmanager
def _explained(file: Path | None, names: Mapping[str, Any]) -> Iterator[None]:
    try:
        yield
    except _MISTAKES as error:
        frames = [
            frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename.endswith(SUFFIX)
        ]
        place = f"line {frames[-1].lineno}" if frames else ""
        file = Path(frames[-1].filename) if frames else file
        if isinstance(error, InputError):
            if error.file is None:
                error.file, error.place = file, place
            raise
        cure = "Correct the template"
        if isinstance(error, TemplateSyntaxError) and file:
            place = f"line {error.lineno}"
        elif isinstance(error, TemplateNotFound):
            raise InputError(f"The folder has no '{error.name}'", cure=cure, file=file, place=place) from None
        elif str(error) == "'geometry' is undefined":
            cure = "Give the table of stations as model.stations"
        elif undefined := re.fullmatch(r"'(\w+)' is undefined", str(error)):
            cure = "Define it under variables, constants, model.inputs or model.settings. "
            cure += nearest_choice(undefined[1], names) if names else ""
        problem = getattr(error, "message", None) or str(error)
        raise InputError(problem, cure=cure, file=file, place=place) from None


def names_in(text: str) -> frozenset[str]:
    if "{{" not in text:
        return frozenset()
    with _explained(None, {}):
        return frozenset(meta.find_undeclared_variables(_TEXT.parse(text)))


def render_text(text: str, names: Mapping[str, Any]) -> str:
    if "{{" not in text:
        return text
    with _explained(None, names):
        return _TEXT.from_string(text).render(names)


_TEXT = _environment()


@lru_cache(maxsize=256)
def _outside_names(source: str) -> frozenset[str]:
    parser = _TEXT.overlay()
    # Jinja leaves its globals out, but a study's own `range` or `floor` counts.
    parser.globals = {}
    return frozenset(meta.find_undeclared_variables(parser.parse(source)))


def _is_part(name: str) -> bool:
    return name.endswith(SUFFIX) and name.rpartition("/")[2].startswith("_")


class TemplateFolder:
    """A folder of templates. Those whose name starts with `_` are imported by others, and not written.

    `files` stand in for the folder's own, to make an earlier version of it.
    """

    def __init__(self, folder: Path, files: Mapping[str, Path] | None = None) -> None:
        if not folder.is_dir():
            raise InputError(f"{folder} is not a folder", cure="Put the solver's input files in a folder")
        self.folder = folder
        self.files = dict(sorted(self._walk() if files is None else files.items()))
        self._environment = _environment(FunctionLoader(self._source))
        self._environment.globals["has_file"] = lambda name: name in self.deck_files
        self._environment.globals["fluent_case"] = self._fluent_case
        for name in self.files:
            target = name.removesuffix(SUFFIX)
            if is_reserved(target) or (target != name and target in self.files):
                raise InputError(
                    f"A run's folder already has a '{target}'", cure="Rename it", file=folder / name
                )

    def _walk(self) -> Iterator[tuple[str, Path]]:
        for parent, folders, files in os.walk(self.folder, followlinks=True):
            folders[:] = [name for name in folders if not _IGNORED.fullmatch(name)]
            for path in (Path(parent, name) for name in files if not _IGNORED.fullmatch(name)):
                if not path.is_file():
                    raise InputError(
                        "It is a broken link, or not a file", cure="Repair or remove it", file=path
                    )
                if path.name == RECORD and Path(parent, PRISTINE).exists():
                    cure = (
                        "Keep the solver's input files in a folder of their own, and the results outside it"
                    )
                    raise InputError("The template's folder holds results", cure=cure, file=path.parent)
                yield path.relative_to(self.folder).as_posix(), path

    def _fluent_case(self, name: str) -> dict[str, bool]:
        """Tells what decides the questions that Fluent asks. All false if the case cannot be read."""
        from spillrisk.exports.fluent.case_file import setup_of

        case = setup_of(self.files[name]) if name in self.files else None
        return {
            "is_multiphase": bool(case and case.is_multiphase),
            "has_field_functions": bool(case and case.has_field_functions),
        }

    def _source(self, name: str) -> tuple[str, str, None] | None:
        path = self.files.get(name)
        return None if path is None else (decode(path.read_bytes(), path), str(path), None)

    @property
    def deck_files(self) -> dict[str, Path]:
        """The files that a run gets, by their names there."""
        return {name.removesuffix(SUFFIX): path for name, path in self.files.items() if not _is_part(name)}

    @cached_property
    def names(self) -> frozenset[str]:
        """Every name that the templates take from outside."""
        found: set[str] = set()
        for name, path in self.files.items():
            if name.endswith(SUFFIX):
                with independent(), _explained(path, {}):
                    found |= _outside_names(decode(path.read_bytes(), path))
        return frozenset(found)

    def render(self, kind: str, names: Mapping[str, Any], arguments: tuple[str, ...]) -> Deck:
        written, copied, executable = {}, {}, set()
        for name, path in self.files.items():
            if not name.endswith(SUFFIX):
                copied[name] = path
            elif not _is_part(name):
                with independent(), _explained(path, names):
                    written[name.removesuffix(SUFFIX)] = self._environment.get_template(name).render(names)
            if path.stat().st_mode & 0o100:
                executable.add(name.removesuffix(SUFFIX))
        hashed_as = {name: _OUTPUT.sub("", text) for name, text in written.items() if _OUTPUT.search(text)}
        for name in hashed_as:
            written[name] = _OUTPUT.sub(r"\1", written[name])
        return Deck(kind, written, copied, frozenset(executable), arguments, hashed_as)
