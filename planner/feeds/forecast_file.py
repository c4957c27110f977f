"""Reading and writing forecast files."""

import json
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from planner.domain.errors import InputError
from planner.domain.forecast import PERCENTILES, EtaError, Forecast, StayCurve, TypicalStay
from planner.feeds.documents import parse_toml
from planner.feeds.text_file import MIB, decode, name_of, read_bytes
from planner.feeds.wording import nearest, printable
from planner.messages.problems import explain

_PARTS: dict[str, type[BaseModel]] = {
    "stay_by_stated_hours": StayCurve,
    "stay_by_moves": StayCurve,
    "stay_otherwise": TypicalStay,
    "eta_errors": EtaError,
}
_HOURS_MEAN = {
    "stay_by_stated_hours": "[stated handling_hours, real hours]",
    "stay_by_moves": "[moves, hours]",
    "stay_otherwise": "for a call with neither moves nor handling_hours",
}
_FACTORS_MEAN = {
    "length_factors": "[length_m, factor on the hours]",
    "berth_factors": "factor on the hours; 1 for other berths",
    "service_factors": "factor on the hours; 1 for other services",
}
_ADVICE = "Mend it, or make the file again with berth-planner learn."


def load_forecast(path: Path) -> Forecast:
    """Read a forecast file. Raises InputError, which names the file and the key."""
    source = name_of(path)
    fields = parse_toml(decode(read_bytes(path, MIB), source).text, source)
    version = fields.get("format_version")
    if version is None:
        raise InputError(f"{source}, format_version: missing, so this is not a file from berth-planner learn.")
    if type(version) is not int or version != 1:
        raise InputError(printable(f"{source}, format_version: this release reads 1, found {version!r:.40}. {_ADVICE}"))
    _refuse_unknown_keys(fields, Forecast, "", source)
    try:
        forecast = Forecast.model_validate(fields)
    except ValidationError as error:
        key, problem = explain(error)
        place = re.sub(r"\.(\d+)(\.|$)", lambda match: f", number {int(match[1]) + 1}{', ' * len(match[2])}", key)
        raise InputError(printable(f"{source}, {place}: {problem.rstrip('.')}. {_ADVICE}")) from None
    if forecast == Forecast():
        raise InputError(f"{source}: expected at least one of {', '.join(_PARTS)}. {_ADVICE}")
    return forecast


def _refuse_unknown_keys(fields: Any, model: type[BaseModel], place: str, source: str) -> None:
    for key, value in fields.items() if isinstance(fields, dict) else ():
        if key not in model.model_fields:
            guess = nearest(key, model.model_fields, 0.5)
            hint = f"Did you mean {guess}?" if guess else f"Expected one of {', '.join(model.model_fields)}."
            raise InputError(f"{source}, {place}{printable(key[:60])}: unknown key. {hint}")
        if key in _PARTS:
            for entry in value if isinstance(value, list) else [value]:
                _refuse_unknown_keys(entry, _PARTS[key], f"{key}.", source)


def forecast_text(forecast: Forecast, remarks: Iterable[str] = ()) -> str:
    """The file's text, with the remarks as comments at its top."""
    lines = [f"# {printable(remark)}" for remark in remarks]
    lines.append(f"# A spread gives the percentiles {', '.join(map(str, PERCENTILES))}.")
    lines.append(f"format_version = {forecast.format_version}")
    for name in _HOURS_MEAN:
        if (model := getattr(forecast, name)) is not None:
            lines += _stay_lines(name, model)
    for row in forecast.eta_errors:
        lines += ["", "[[eta_errors]]", f"lead_hours = {_toml(row.lead_hours)}"]
        lines.append(f"spread_hours = {_toml(row.spread_hours)}  # real arrival minus ETA")
    return "\n".join(lines) + "\n"


def _stay_lines(name: str, model: StayCurve | TypicalStay) -> Iterator[str]:
    yield from ("", f"[{name}]", f"hours = {_toml(model.hours)}  # {_HOURS_MEAN[name]}")
    for key, meaning in _FACTORS_MEAN.items():
        if factors := getattr(model, key):
            yield f"{key} = {_toml(factors)}  # {meaning}"
    yield f"spread = {_toml(model.spread)}  # real stay over forecast stay"


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        keys = (json.dumps(key, ensure_ascii=False).replace("\x7f", "\\u007f") for key in value)
        return "{ " + ", ".join(f"{key} = {_toml(each)}" for key, each in zip(keys, value.values(), strict=True)) + " }"
    if isinstance(value, tuple):
        return f"[{', '.join(map(_toml, value))}]"
    return repr(float(value)).removesuffix(".0")
