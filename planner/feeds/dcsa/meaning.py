"""What one DCSA event says of one call, in the fields of our events."""

import re
from typing import Any

from planner.domain.terminal import Terminal
from planner.feeds.dcsa.model import Location, PortCallEvent, Service, Vessel
from planner.feeds.streams.tally import Skip

News = dict[str, Any]

_LARGEST_IMO = 9_999_999
_BERTH_WORD = re.compile(r"\bberth\s+(?:no\.?\s*)?(.+)")


def is_called_off(event: PortCallEvent, service: Service) -> bool:
    # A departure that is cancelled ends only the talk about that time.
    berth_is_off = service.kind == "BERTH" and service.movement != "DEPA" and (service.cancelled or service.declined)
    return event.port_call.omitted or event.terminal_call.omitted or berth_is_off


def berth_time(event: PortCallEvent, service: Service, terminal: Terminal) -> News:
    """Raises Skip unless the event gives the carrier's time of arrival at the berth or of departure from it."""
    classifier, at = event.timestamp.classifier, event.timestamp.at
    if service.kind != "BERTH":
        raise Skip("about another service")
    if service.cancelled or service.declined:
        raise Skip("a departure time that was withdrawn")
    if service.movement not in ("ARRI", "DEPA") or classifier is None or at is None:
        raise Skip("no arrival or departure time")
    if classifier == "REQ":
        raise Skip("a terminal's request (REQ)")
    if service.movement == "DEPA":
        return {"type": "released" if classifier == "ACT" else "release_estimated", "at": at}
    if classifier != "ACT":
        return {"type": "eta", "eta": at}
    if berth_id := _berth_at(service.location, terminal):
        return {"type": "berthed", "berth_id": berth_id, "at": at}
    return {"type": "arrived", "at": at}


def ship_of(vessel: Vessel) -> dict[str, Any]:
    """Zero means unknown. So does an IMO number of eight digits, which the standard allows and no ship has yet."""
    fields = {
        "name": vessel.name,
        "imo": vessel.imo if vessel.imo <= _LARGEST_IMO else None,
        "mmsi": vessel.mmsi,
        "length_m": vessel.length_m,
        "draught_m": vessel.draught_m,
    }
    return {name: value for name, value in fields.items() if value}


def _berth_at(location: Location, terminal: Terminal) -> str | None:
    """The standard has no field for a berth, so senders put it in the location's name."""
    if location.name in terminal.berth_by_id:
        return location.name
    name = (location.name or "").casefold()
    by_name = {berth.id.casefold(): berth.id for berth in terminal.berths}
    spellings = [name, *_BERTH_WORD.findall(name), f"berth {name}"]
    only = terminal.berths[0].id if len(terminal.berths) == 1 else None
    return next(filter(None, map(by_name.get, spellings)), only)
