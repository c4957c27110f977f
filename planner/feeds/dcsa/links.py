"""What ties events to calls. A later event may give only the id of its port call or of its service."""

from planner.feeds.dcsa.model import Location, PortCallEvent, Service
from planner.feeds.streams.recent import Recent

MAX_REMEMBERED = 20_000
_MAX_CALLS_OF_A_PORT_CALL = 16


class Links:
    def __init__(self) -> None:
        self._call_of_reference: Recent[str, str] = Recent(MAX_REMEMBERED)
        self._call_of_service: Recent[str, str] = Recent(MAX_REMEMBERED)
        self._calls_of_port_call: Recent[str, tuple[str, ...]] = Recent(MAX_REMEMBERED)
        self._services: Recent[str, Service] = Recent(MAX_REMEMBERED)
        self._ports: Recent[str, str] = Recent(MAX_REMEMBERED)
        self._facilities: Recent[str, str] = Recent(MAX_REMEMBERED)

    def learn(self, event: PortCallEvent) -> None:
        if event.terminal_call.id and event.terminal_call.reference:
            self._call_of_reference[event.terminal_call.reference] = event.terminal_call.id
        if event.service.id:
            self._services[event.service.id] = self.service_of(event)
        if call_id := self._terminal_call_of(event):
            if event.service.id:
                self._call_of_service[event.service.id] = call_id
            for key in _port_call_keys(event):
                others = [known for known in self._calls_of_port_call.get(key) or () if known != call_id]
                self._calls_of_port_call[key] = (call_id, *others)[:_MAX_CALLS_OF_A_PORT_CALL]
        if len(calls := self.calls_of(event)) == 1:
            self._learn_of_call(calls[0], event)

    def calls_of(self, event: PortCallEvent) -> tuple[str, ...]:
        """The terminal call; failing that the port call's known terminal calls; failing that the port call."""
        if call_id := self._terminal_call_of(event):
            return (call_id,)
        keys = _port_call_keys(event)
        return next(filter(None, map(self._calls_of_port_call.get, keys)), keys[:1])

    def service_of(self, event: PortCallEvent) -> Service:
        """The event's service, filled in from what was said of it before."""
        service = event.service
        if (known := self._services.get(service.id or "")) is None:
            return service
        return service.model_copy(
            update={
                "kind": service.kind or known.kind,
                "movement": service.movement or known.movement,
                "location": known.location if service.location == Location() else service.location,
            }
        )

    def port_of(self, call_id: str, event: PortCallEvent) -> str | None:
        return event.port_call.unlocode or event.service.location.unlocode or self._ports.get(call_id)

    def facility_of(self, call_id: str, event: PortCallEvent) -> str | None:
        facility = event.service.location.facility
        # A pilot or a tug names its own base, and not the call's terminal.
        stated = facility.code_list == "SMDG" and self.service_of(event).kind in ("BERTH", "MOVES")
        return (facility.code if stated else None) or self._facilities.get(call_id)

    def _learn_of_call(self, call_id: str, event: PortCallEvent) -> None:
        if port := self.port_of(call_id, event):
            self._ports[call_id] = port
        if facility := self.facility_of(call_id, event):
            self._facilities[call_id] = facility

    def _terminal_call_of(self, event: PortCallEvent) -> str | None:
        call = event.terminal_call
        if call.id is None and call.reference:
            return self._call_of_reference.get(call.reference) or call.reference
        return call.id or self._call_of_service.get(event.service.id or "")


def _port_call_keys(event: PortCallEvent) -> tuple[str, ...]:
    return tuple(filter(None, (event.port_call.id, event.port_call.reference)))
