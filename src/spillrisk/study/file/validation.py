"""Turning pydantic's validation errors into messages with the line and the cure."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from spillrisk.errors import InputError, independent, nearest_choice
from spillrisk.study.file.document import Document, Keys

Model = TypeVar("Model", bound=BaseModel)

_EXPECTED = {
    "float": "a number, with a point as the decimal mark and its unit under 'unit'",
    "finite": "a finite number",
    "int": "a whole number",
    "bool": "true or false",
    "string": "text",
    "path": "a path",
    "dict": "'key: value' entries, with a space after each colon",
    "model": "'key: value' entries, with a space after each colon",
    "list": "a list in square brackets",
    "tuple": "a list in square brackets",
}
_BOUNDS = {
    "less_than": "below",
    "less_than_equal": "of at most",
    "greater_than": "above",
    "greater_than_equal": "of at least",
}


def validate(
    model: type[Model], data: Any, document: Document, keys: Keys = (), scenario: Sequence[Keys] = ()
) -> Model:
    """Validates `data`, which is written at `keys`. `scenario` locates the overrides merged into it."""
    try:
        return model.model_validate(data, context=_context(document))
    except ValidationError as invalid:
        first = None
        for error in _causes(invalid.errors()):
            where = (*keys, *_written(error, data))
            # A scenario's `limit: 3` is the study's `limit: {value: 3}`, so the entry decides, not its last key.
            overridden = [(*prefix, *where) for prefix in scenario if (*prefix, *where[:2]) in document.lines]
            mistake = document.error(overridden[-1] if overridden else where, *_explain(error, model))
            first = first or mistake
            with independent():
                raise mistake from None
        assert first is not None
        raise first from None
    except InputError as error:
        error.file = error.file or document.path
        error.place = error.place or document.place(keys)
        raise


def _context(document: Document) -> dict[str, Any]:
    return {"folder": document.path.parent, "lookups": document.lookups}


def invalid_keys(model: type[BaseModel], data: Any, document: Document) -> list[Keys]:
    """Lists the places in `data` that keep it from being valid."""
    try:
        model.model_validate(data, context=_context(document))
    except ValidationError as invalid:
        return [tuple(_written(error, data)) for error in _causes(invalid.errors())]
    return []


def _causes(errors: Sequence[ErrorDetails]) -> list[ErrorDetails]:
    # A misspelt key also makes the right one go missing; the misspelling is the cause.
    unknown = [error for error in errors if error["type"] == "extra_forbidden"]
    parents = {error["loc"][:-1] for error in unknown}
    others = (error for error in errors if error["type"] != "extra_forbidden")
    return [*unknown, *(one for one in others if one["type"] != "missing" or one["loc"][:-1] not in parents)]


def _written(error: ErrorDetails, data: Any) -> Iterator[str | int]:
    """Gives the error's path without the steps that pydantic adds for unions."""
    for key in error["loc"]:
        in_list = isinstance(data, list) and isinstance(key, int) and key < len(data)
        if in_list or (isinstance(data, dict) and key in data):
            data = data[key]
            yield key


def _explain(error: ErrorDetails, model: type[BaseModel]) -> tuple[str, str]:
    kind, value, context = error["type"], error["input"], error.get("ctx", {})
    last = error["loc"][-1] if error["loc"] else ""
    if kind == "extra_forbidden":
        return unknown_key(str(last), value, _keys_at(model, error["loc"][:-1]))
    if kind == "missing":
        what = f"Entry {last + 1}" if isinstance(last, int) else f"'{last}'"
        return f"{what} is missing", "Add it"
    if kind == "literal_error":
        choices = re.findall(r"'([^']*)'", context["expected"])
        return f"'{str(value)[:60]}' is not one of the choices", nearest_choice(str(value)[:60], choices)
    if kind == "too_long" and context["field_type"] != "Tuple":
        return (
            f"It has more entries than the limit of {context['max_length']:,}",
            "Shorten it, or split the study",
        )
    if kind in ("too_long", "too_short"):
        count = context.get("max_length", context.get("min_length"))
        return f"It has {len(value)} entries", f"Give at {'most' if kind == 'too_long' else 'least'} {count}"
    if kind in _BOUNDS:
        (bound,) = context.values()
        return f"{value} is out of range", f"Give a number {_BOUNDS[kind]} {bound:,}"
    if isinstance(cause := context.get("error"), InputError):
        return (f"At {cause.place}: " if cause.place else "") + cause.problem, cause.cure
    if kind == "value_error":
        return str(cause), ""
    if expected := _EXPECTED.get(kind.split("_")[0]):
        found = "It is empty" if value is None else f"'{str(value)[:60]}' is not valid here"
        return found, f"Write {expected}"
    return error["msg"].replace("Input", "It").replace(" after validation", ""), "Correct it"


def unknown_key(key: str, value: Any, valid: Sequence[str]) -> tuple[str, str]:
    key = key[:60]
    if value is None and ":" in key:
        return f"'{key}' is not a key", "Put a space after the colon"
    if value is None and not key.isidentifier():
        return (
            f"'{key}' is not a key; inside braces a comma starts a new entry",
            "Write decimals with a point, and put quotes around text that holds a comma",
        )
    return f"'{key}' is not a key here", nearest_choice(key, valid)


def _keys_at(model: type[BaseModel], path: Sequence[str | int]) -> list[str]:
    models = [model]
    for key in path:
        fields = [
            owner.model_fields[key] for owner in models if isinstance(key, str) and key in owner.model_fields
        ]
        models = [inner for field in fields for inner in _models_in(field.annotation)] or models
    return [field.alias or name for owner in models for name, field in owner.model_fields.items()]


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if get_origin(annotation) is None and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)


def merged(base: Mapping[str, Any], override: Mapping[str, Any]) -> dict[str, Any]:
    """Puts `override` on top of `base`, entry by entry where both hold entries.

    `stop_when_settled` is replaced whole, so that a level or scenario can turn it off with `{}`.
    """
    return dict(base) | {
        key: merged(base[key], value)
        if isinstance(value, dict) and isinstance(base.get(key), dict) and key != "stop_when_settled"
        else value
        for key, value in override.items()
    }
