"""A plan as the terminal's answer to the carriers.

For a berth the carrier estimates (EST), the terminal requests (REQ), and the carrier confirms (PLN) and reports (ACT).
"""

import re
from datetime import UTC, datetime
from typing import Any
from uuid import UUID, uuid5

from planner.domain.plan import Berthing, Plan

_NAMESPACE = UUID("5b0f6d0e-8f0c-4a52-9c53-6f1d2a7be7a4")
_UUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}", re.IGNORECASE)
_PHASES = {"ARRI": "INBD", "DEPA": "OUTB"}


def dcsa_answer(plan: Plan, *, unlocode: str | None = None, facility_code: str | None = None) -> dict[str, Any]:
    """The body of a `POST /events`: each ship's requested arrival and departure. One alongside has only the latter."""
    events = []
    for berthing in plan.berthings:
        location = {
            "locationName": berthing.berth_id[:100],
            "UNLocationCode": unlocode,
            "facility": facility_code and {"facilityCode": facility_code[:6], "facilityCodeListProvider": "SMDG"},
        }
        if berthing.status != "alongside":
            events.append(_request(plan, berthing, location, "ARRI", berthing.start))
        events.append(_request(plan, berthing, location, "DEPA", berthing.end))
    return {"events": events}


def _request(plan: Plan, berthing: Berthing, location: dict[str, Any], kind: str, at: datetime) -> dict[str, Any]:
    identity = plan.terminal_id, plan.epoch, plan.version, berthing.call_id, berthing.berth_id, kind, _written(at)
    return _without_gaps(
        {
            "eventID": str(uuid5(_NAMESPACE, repr(identity))),
            "eventUpdatedDateTime": plan.planned_at and _written(plan.planned_at),
            "portCall": {"UNLocationCode": location["UNLocationCode"]},
            "terminalCall": _terminal_call(berthing.call_id),
            "portCallService": {
                "portCallServiceTypeCode": "BERTH",
                "portCallServiceEventTypeCode": kind,
                "portCallPhaseTypeCode": _PHASES[kind],
                "facilityTypeCode": "BRTH",
                "serviceLocation": location,
            },
            "vessel": _vessel(berthing),
            "timestamp": {
                "classifierCode": "REQ",
                "serviceDateTime": _written(at),
                "remark": _remark(berthing) if kind == "ARRI" else None,
            },
        }
    )


def _terminal_call(call_id: str) -> dict[str, str]:
    return {"terminalCallID": call_id} if _UUID.fullmatch(call_id) else {"terminalCallReference": call_id[:100]}


def _vessel(berthing: Berthing) -> dict[str, Any]:
    return {
        "vesselIMONumber": berthing.imo and f"{berthing.imo:07}",
        "vesselMMSINumber": berthing.mmsi and f"{berthing.mmsi:09}",
        "vesselName": berthing.ship_name and berthing.ship_name[:50],
        "lengthOverall": berthing.length_m,
        "vesselSizeUnit": berthing.length_m and "MTR",
        "draft": berthing.draught_m,
        "draftUnit": berthing.draught_m and "MTR",
    }


def _remark(berthing: Berthing) -> str:
    position = "" if berthing.position_m is None else f"From {berthing.position_m:g} m along the quay. "
    return f"{position}{berthing.why}".strip()[:500]


def _written(moment: datetime) -> str:
    return moment.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def _without_gaps(fields: dict[str, Any]) -> dict[str, Any]:
    """The standard allows no null."""
    kept = {name: _without_gaps(value) if isinstance(value, dict) else value for name, value in fields.items()}
    return {name: value for name, value in kept.items() if value}
