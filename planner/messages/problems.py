"""A validation error in a user's words."""

import json
from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

_SHOWN_CHARACTERS = 60
_TIME = "an RFC 3339 time with an offset, such as 2026-03-04T08:30:00-03:00"
_EXPECTED = {
    "greater_than": "more than {gt}",
    "greater_than_equal": "at least {ge}",
    "less_than": "less than {lt}",
    "less_than_equal": "at most {le}",
    "finite_number": "a finite number",
    "float_parsing": "a number",
    "float_type": "a number",
    "int_parsing": "a whole number",
    "int_type": "a whole number",
    "int_from_float": "a whole number",
    "bool_parsing": "true or false",
    "bool_type": "true or false",
    "string_type": "text",
    "string_unicode": "valid Unicode text",
    "string_too_short": "text that is not empty",
    "string_too_long": "at most {max_length} characters",
    "too_short": "{min_length} or more entries",
    "too_long": "at most {max_length} entries",
    "tuple_type": "a list",
    "list_type": "a list",
    "dict_type": "an object",
    "model_type": "an object",
    "model_attributes_type": "an object",
    "literal_error": "{expected}",
    "timezone_aware": "a time with an offset, such as Z or -03:00",
    "datetime_type": _TIME,
    "datetime_parsing": _TIME,
    "datetime_from_date_parsing": _TIME,
}


def explain(error: ValidationError) -> tuple[str, str]:
    """The first problem: its field as a dotted path, which is empty for the whole value, and what is wrong."""
    first = _most_telling(error.errors(include_url=False))
    if first["type"] in ("union_tag_invalid", "union_tag_not_found"):
        return _explain_tag(first)
    return ".".join(_path(first)), _problem(first)


def _most_telling(details: list[Any]) -> Mapping[str, Any]:
    """A value that may be a number or a map fails as both. Only the failure of its own kind says anything."""
    first: Mapping[str, Any] = details[0]
    if len(details) > 1 and isinstance(first["input"], dict) and first["type"] == "float_type":
        second: Mapping[str, Any] = details[1]
        if _path(second)[: len(_path(first))] == _path(first):
            return second
    return first


def _path(detail: Mapping[str, Any]) -> list[str]:
    """The location without the names that pydantic gives to a union's members, such as `dict[str,float]`."""
    parts = [str(part) for part in detail["loc"]]
    return [_cut(part) for part in parts if not part.endswith("]") and not part.startswith("constrained-")]


def _explain_tag(detail: Mapping[str, Any]) -> tuple[str, str]:
    context = detail["ctx"]
    field = ".".join([*_path(detail), context["discriminator"].strip("'")])
    if "tag" not in context:
        return field, "is required"
    choices = context["expected_tags"].replace("'", "")
    return field, f"expected one of {choices}, found {shown(context['tag'])}"


def _problem(detail: Mapping[str, Any]) -> str:
    kind, value = detail["type"], detail["input"]
    if kind == "missing":
        return "is required"
    if kind == "extra_forbidden":
        return "is not a known key"
    if kind in _EXPECTED:
        context = {name: _plain(limit) for name, limit in detail.get("ctx", {}).items()}
        return f"expected {_EXPECTED[kind].format(**context)}, found {shown(value)}"
    message: str = detail["msg"].removeprefix("Value error, ")
    if message.startswith("expected") and "found" not in message:
        return f"{message}, found {shown(value)}"
    return message if kind == "value_error" else message[0].lower() + message[1:]


def _plain(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e15 else value


def shown(value: object) -> str:
    """A value from outside, short and harmless enough to stand in a message or a log."""
    if isinstance(value, dict):
        return "an object" if value else "an empty object"
    if isinstance(value, list | tuple):
        return f"a list of {len(value)}"
    if isinstance(value, str):
        return f'"{_cut(value)}"'
    return _cut(json.dumps(_plain(value)) if isinstance(value, int | float | None) else str(value))


def _cut(text: str) -> str:
    kept = "".join(letter if letter.isprintable() else "\ufffd" for letter in text[:_SHOWN_CHARACTERS])
    return kept + "..." * (len(text) > _SHOWN_CHARACTERS)
