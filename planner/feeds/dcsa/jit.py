"""JIT 1.x timestamps and operations events, rewritten as the Port Call 2.0 events that succeeded them."""

from typing import Any, NamedTuple

_PLACES = ("eventLocation", "transportCall.location", "transportCall")
_SOURCES: dict[str, tuple[str, ...]] = {
    "eventID": ("timestampID", "eventID"),
    "replyToEventID": ("replyToTimestampID",),
    "eventUpdatedDateTime": ("eventCreatedDateTime",),
    "portCall.portVisitReference": ("portVisitReference", "transportCall.portVisitReference"),
    "portCall.UNLocationCode": ("UNLocationCode", *(f"{place}.UNLocationCode" for place in _PLACES)),
    "terminalCall.terminalCallID": ("transportCall.transportCallID",),
    "terminalCall.terminalCallReference": ("carrierTransportCallReference", "transportCall.transportCallReference"),
    "terminalCall.serviceCodeOrReference.carrierServiceCode": (
        "carrierServiceCode",
        "transportCall.carrierServiceCode",
    ),
    "terminalCall.importVoyageNumberOrReference.carrierVoyageNumber": tuple(
        f"{owner}{name}"
        for owner in ("", "transportCall.")
        for name in ("carrierImportVoyageNumber", "importVoyageNumber")
    ),
    "terminalCall.exportVoyageNumberOrReference.carrierVoyageNumber": tuple(
        f"{owner}{name}"
        for owner in ("", "transportCall.")
        for name in ("carrierExportVoyageNumber", "exportVoyageNumber", "carrierVoyageNumber")
    ),
    "portCallService.portCallPhaseTypeCode": ("portCallPhaseTypeCode",),
    "portCallService.serviceLocation.locationName": ("eventLocation.locationName",),
    "portCallService.serviceLocation.facility.facilityCode": (
        "eventLocation.facilitySMDGCode",
        "facilitySMDGCode",
        *(f"{place}.facilityCode" for place in _PLACES),
    ),
    "vessel.vesselIMONumber": ("vessel.vesselIMONumber", "vesselIMONumber", "transportCall.vessel.vesselIMONumber"),
    "vessel.vesselName": ("vessel.name", "transportCall.vessel.vesselName"),
    "vessel.lengthOverall": ("vessel.lengthOverall",),
    "vessel.vesselSizeUnit": ("vessel.dimensionUnit",),
    "vessel.draft": ("vesselDraft", "vessel.draft"),
    "vessel.draftUnit": ("vesselDraftUnit", "vessel.dimensionUnit"),
    "timestamp.classifierCode": ("eventClassifierCode",),
    "timestamp.serviceDateTime": ("eventDateTime",),
}
"""For each Port Call field, the JIT fields that may hold it. The first that is given counts."""
_SERVICES = {"FAST": "ALL_FAST", "ANCO": "ANCHORAGE_OPERATIONS"}
_SERVICES_BY_FACILITY = {"BRTH": "BERTH", "ANCH": "ANCHORAGE", "PBPL": "PILOT_BOARDING_PLACE"}


class Rewritten(NamedTuple):
    fields: dict[str, Any]
    sources: dict[str, str]
    """The JIT name of each field, for errors."""


def is_jit(fields: Any) -> bool:
    return isinstance(fields, dict) and "operationsEventTypeCode" in fields


def as_port_call(jit: dict[str, Any]) -> Rewritten:
    sources = {
        target: source
        for target, candidates in _SOURCES.items()
        if (source := next((path for path in candidates if _at(jit, path) is not None), None))
    }
    values = {target: _at(jit, source) for target, source in sources.items()}
    facility = "portCallService.serviceLocation.facility.facilityCode"
    if sources.get(facility, "").endswith(".facilityCode"):
        values[f"{facility}ListProvider"] = _at(jit, f"{sources[facility]}ListProvider")
    action, service = _code(jit, "operationsEventTypeCode"), _code(jit, "portCallServiceTypeCode")
    if action == "OMIT":
        names_a_terminal = facility in values or any(name.startswith("terminalCall.terminalCall") for name in values)
        values["terminalCall.isOmitted" if names_a_terminal else "portCall.isOmitted"] = True
    else:
        # Arriving and departing have no service code: the kind of facility says where.
        kind = _SERVICES.get(service, service) or _SERVICES_BY_FACILITY.get(_code(jit, "facilityTypeCode"), "OTHER")
        values["portCallService.portCallServiceTypeCode"] = kind
        if action == "CANC":
            values["portCallService.isCanceled"] = True
        else:
            values["portCallService.portCallServiceEventTypeCode"] = action
    sources["portCallService.portCallServiceTypeCode"] = "portCallServiceTypeCode"
    sources["portCallService.portCallServiceEventTypeCode"] = "operationsEventTypeCode"
    values["portCall.jitVoyageKey"] = _voyage_key(jit, values)
    return Rewritten(_nested(values), sources)


def _voyage_key(jit: dict[str, Any], values: dict[str, Any]) -> str | None:
    imo = values.get("vessel.vesselIMONumber")
    # Every timestamp must have carrierVoyageNumber, so only that ties those of old and new senders together.
    voyage = _at(jit, "carrierVoyageNumber") or _at(jit, "transportCall.carrierVoyageNumber")
    for direction in ("export", "import"):
        voyage = voyage or values.get(f"terminalCall.{direction}VoyageNumberOrReference.carrierVoyageNumber")
    if not (imo and voyage):
        return None
    sequence = _at(jit, "transportCallSequenceNumber") or _at(jit, "transportCall.transportCallSequenceNumber")
    parts = values.get("portCall.UNLocationCode"), imo, voyage, None if sequence in (1, "1") else sequence
    return "-".join(str(part).strip().upper() for part in parts if part)


def _code(jit: dict[str, Any], name: str) -> str:
    return str(jit.get(name) or "").strip().upper()


def _at(fields: Any, path: str) -> Any:
    for name in path.split("."):
        fields = fields.get(name) if isinstance(fields, dict) else None
    return None if fields == "" else fields


def _nested(values: dict[str, Any]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for path, value in values.items():
        *parents, name = path.split(".")
        part = fields
        for parent in parents:
            part = part.setdefault(parent, {})
        part[name] = value
    return fields
