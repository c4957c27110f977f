"""Events on the wire: reading, admitting and writing them."""

from collections.abc import Collection
from datetime import datetime, timedelta
from itertools import islice
from typing import Literal

from pydantic import TypeAdapter, ValidationError
from pydantic_core import from_json

from planner.domain.events import EtaReported, Event
from planner.domain.terminal import Terminal
from planner.messages.problems import explain, shown

MAX_EVENT_BYTES = 64 * 1024
MAX_CLOCK_LEAD = timedelta(hours=1)
MAX_YEARS_FROM_EVENT = 5

InputTopic = Literal["etas", "releases", "orders"]
TOPIC_BY_TYPE: dict[str, InputTopic] = {
    "eta": "etas",
    "arrived": "etas",
    "cancelled": "etas",
    "berthed": "releases",
    "release_estimated": "releases",
    "released": "releases",
    "closed": "orders",
    "reopened": "orders",
    "pinned": "orders",
    "unpinned": "orders",
    "confirmed": "orders",
    "unconfirmed": "orders",
    "retracted": "orders",
}

_EVENT: TypeAdapter[Event] = TypeAdapter(Event)
_FRAME_BYTES = 5
"""A Schema Registry serializer puts a zero byte and the schema's id, in four bytes, before the JSON."""
_TIME_FIELDS = ("eta", "earliest_arrival", "latest_departure", "due", "at", "start", "end")
_MAX_TIME_FROM_EVENT = timedelta(days=MAX_YEARS_FROM_EVENT * 365 + 2)


class Refusal(ValueError):
    """An event that cannot be used. Its text is the reason, and begins with the field if one is at fault."""


def decode_event(value: bytes | str | None) -> Event:
    """Read one record's value. Whatever it holds, the result is an event or a Refusal."""
    fields = _json_object(value)
    try:
        return _EVENT.validate_python(fields)
    except ValidationError as error:
        path, problem = explain(error)
        # A path begins with the event's type, unless the type itself is at fault.
        field = path if path == "type" else path.partition(".")[2]
        raise Refusal(f"{field}: {problem}" if field else problem) from None


def _json_object(value: bytes | str | None) -> dict[str, object]:
    if not value:
        raise Refusal(f"expected a JSON object, found {'a null' if value is None else 'an empty'} value")
    data = value.encode(errors="surrogatepass") if isinstance(value, str) else value
    if data[0] == 0 and data[_FRAME_BYTES:].lstrip().startswith(b"{"):
        data = data[_FRAME_BYTES:]
    elif data.startswith(b"\0\0"):
        raise Refusal(
            "not JSON: this looks like Schema Registry framing around something other than JSON, such as Avro"
        )
    if len(data) > MAX_EVENT_BYTES:
        raise Refusal(f"an event may have at most 64 KiB ({MAX_EVENT_BYTES:,} bytes), found {len(data):,} bytes")
    try:
        fields = from_json(data.decode().removeprefix("\ufeff"), cache_strings="keys")
    except UnicodeDecodeError as error:
        raise Refusal(f"not UTF-8, at byte {error.start}") from None
    except ValueError as error:
        raise Refusal(f"not JSON: {error}") from None
    if not isinstance(fields, dict):
        raise Refusal(f"expected a JSON object, found {shown(fields)}")
    return fields


def admit(event: Event, terminal: Terminal | None, *, wall_now: datetime | None = None) -> None:
    """Refuse a well-formed event that this terminal cannot use. None stands for a terminal that is not served."""
    if terminal is None or terminal.id != event.terminal_id:
        raise Refusal(f"terminal_id: unknown terminal {shown(event.terminal_id)}")
    fields = vars(event)
    if fields.get("berth_id") is not None:
        _require_berth("berth_id", fields["berth_id"], terminal)
    if fields.get("crane_id") is not None:
        _require_crane("crane_id", fields["crane_id"], terminal)
    for crane_id in fields.get("cranes") or ():
        _require_crane("cranes", crane_id, terminal)
    if isinstance(event, EtaReported) and isinstance(event.handling_hours, dict):
        for berth_id in event.handling_hours:
            _require_berth("handling_hours", berth_id, terminal)
    for name in _TIME_FIELDS:
        moment = fields.get(name)
        if moment is not None and abs(moment - event.occurred_at) > _MAX_TIME_FROM_EVENT:
            raise Refusal(
                f"{name}: expected a time within {MAX_YEARS_FROM_EVENT} years of occurred_at, found {_utc(moment)}"
            )
    if wall_now is not None and event.occurred_at - wall_now > MAX_CLOCK_LEAD:
        raise Refusal(f"occurred_at: {_utc(event.occurred_at)} is over an hour in the future; check the sender's clock")


def _require_berth(field: str, berth_id: str, terminal: Terminal) -> None:
    if berth_id not in terminal.berth_by_id:
        raise Refusal(f"{field}: unknown berth {shown(berth_id)}; the terminal has {_some(terminal.berth_by_id)}")


def _require_crane(field: str, crane_id: str, terminal: Terminal) -> None:
    if crane_id not in terminal.crane_by_id:
        raise Refusal(f"{field}: unknown crane {shown(crane_id)}; the terminal has {_some(terminal.crane_by_id)}")


def _some(ids: Collection[str]) -> str:
    return ", ".join(map(shown, islice(ids, 10))) + ", ..." * (len(ids) > 10) or "none"


def _utc(moment: datetime) -> str:
    return f"{moment:%Y-%m-%dT%H:%M:%SZ}"


def encode_event(event: Event) -> bytes:
    return _EVENT.dump_json(event, exclude_none=True)


def topic_of(event: Event) -> InputTopic:
    return TOPIC_BY_TYPE[event.type]
