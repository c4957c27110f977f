"""JSON and TOML documents, with errors that say where."""

import json
import tomllib
from collections import Counter
from typing import Any

from planner.domain.errors import InputError
from planner.feeds.wording import printable, quoted


def parse_json(text: str, source: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        where = f"{source}, line {error.lineno}, column {error.colno}"
        raise InputError(f"{where}: not valid JSON: {error.msg.removesuffix(' at')}.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source}: not valid JSON: {error}.") from None


def parse_toml(text: str, source: str) -> dict[str, Any]:
    try:
        # Text that was copied from a web page has no-break spaces where TOML wants plain ones.
        return tomllib.loads(text.replace("\xa0", " "))
    except (ValueError, RecursionError) as error:
        hint = " Text needs straight quotation marks." if "Invalid value" in str(error) else ""
        raise InputError(f"{source}: not valid TOML: {printable(str(error))}.{hint}") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise ValueError(f"the key {quoted(key)} is given twice")
    return fields
