"""A plan as the terminal's answer to the carriers.

For a berth the carrier estimates (EST), the terminal requests (REQ), and the carrier confirms (PLN) and reports (ACT).
"""

import re
from collections.abc import Collection, Iterator
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple
from uuid import UUID, uuid5

from planner.domain.plan import Berthing, Placing, Plan, Unplaced
from planner.feeds.streams.recent import Recent

Json = dict[str, Any]

_NAMESPACE = UUID("5b0f6d0e-8f0c-4a52-9c53-6f1d2a7be7a4")
_UUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}", re.IGNORECASE)
_PHASES = {"ARRI": "INBD", "DEPA": "OUTB"}
_REFERENCE_PREFIXES = {"ARRI": "arrival", "DEPA": "departure"}
_CALL_IDS = {
    "portCall": ("portCallID", "portVisitReference"),
    "terminalCall": ("terminalCallID", "terminalCallReference"),
}
_REMEMBERED = 50_000


class Subject(NamedTuple):
    """What one request is about. A newer event on the same subject replaces the older."""

    terminal_id: str
    call_id: str
    movement: str


class Answer(NamedTuple):
    events: dict[Subject, Json]
    """Every request that holds, and the withdrawals that this plan brings."""
    news: dict[Subject, Json]
    """Those of them that the last answer did not have."""

    @property
    def body(self) -> Json:
        return {"events": list(self.events.values())}


class _Said(NamedTuple):
    content: Json
    event: Json


class Answers:
    """Answers the plans of one terminal, one after another. With `lines`, only the calls of those shipping lines."""

    def __init__(
        self,
        *,
        unlocode: str | None = None,
        facility_code: str | None = None,
        lines: Collection[str] = (),
        declines_unplaced: bool = False,
    ) -> None:
        """`declines_unplaced` is for a sender that cannot know what it requested before it was started."""
        self._unlocode, self._facility_code = unlocode, facility_code
        self._lines = {line.casefold() for line in lines}
        self._declines_unplaced = declines_unplaced
        self._berthings: dict[str, Berthing] = {}
        self._said: Recent[Subject, _Said] = Recent(_REMEMBERED)
        self._used_ids: Recent[str, bool] = Recent(_REMEMBERED)

    def to(self, plan: Plan) -> Answer:
        answer = Answer({}, {})
        berthings = {berthing.call_id: berthing for berthing in plan.berthings if self._is_meant(berthing)}
        for berthing in berthings.values():
            for movement in _movements(berthing):
                self._say(answer, plan, berthing, movement, self._request(berthing, movement, berthing))
        lost = {change.call_id: change.old for change in plan.changes}
        for call in self._without_a_berth(plan, berthings):
            for movement in _movements(call):
                withdrawal = self._request(call, movement, self._berthings.get(call.call_id) or lost.get(call.call_id))
                withdrawal["portCallService"]["isDeclined"] = True
                self._say(answer, plan, call, movement, withdrawal)
        self._berthings, self._declines_unplaced = berthings, False
        return answer

    def _is_meant(self, call: Berthing | Unplaced) -> bool:
        return not self._lines or (call.line or "").casefold() in self._lines

    def _without_a_berth(self, plan: Plan, berthings: dict[str, Berthing]) -> Iterator[Berthing | Unplaced]:
        """The calls whose requests no longer hold. Those of a ship that has left were met."""
        causes = {change.call_id: change.cause for change in plan.changes if change.kind == "removed"}
        unplaced = {call.call_id: call for call in plan.unplaced}
        for call_id, call in unplaced.items():
            if self._is_meant(call) and (call_id in causes or call_id in self._berthings or self._declines_unplaced):
                yield call
        placed = {berthing.call_id for berthing in plan.berthings}
        # A call that got a better id is cancelled under its old one, and its carrier must hear nothing of that.
        in_use = {ids for berthing in berthings.values() for ids in _identities(berthing)}
        for call_id, berthing in self._berthings.items():
            has_left = causes.get(call_id) in ("released", "presumed_gone") or berthing.status == "alongside"
            if not (has_left or call_id in unplaced or call_id in placed or in_use & _identities(berthing, best=True)):
                yield berthing

    def _say(self, answer: Answer, plan: Plan, call: Berthing | Unplaced, movement: str, content: Json) -> None:
        """The id is made of what is said, so a request that stands keeps its id, also after a restart."""
        subject = Subject(plan.terminal_id, call.call_id, movement)
        said = self._said.get(subject)
        if said is None or said.content != content:
            event_id = str(uuid5(_NAMESPACE, repr((*subject, content))))
            if self._used_ids.get(event_id):
                # A return to an earlier request must not look like a repeat of it.
                event_id = str(uuid5(_NAMESPACE, repr((event_id, plan.epoch, plan.version))))
            self._used_ids[event_id] = True
            heading = {"eventID": event_id, "eventUpdatedDateTime": _updated_at(plan, said)}
            said = _Said(content, _without_gaps({**heading, **content, "vessel": _vessel(call)}))
            answer.news[subject] = said.event
        self._said[subject] = said
        answer.events[subject] = said.event

    def _request(self, call: Berthing | Unplaced, movement: str, place: Berthing | Placing | None) -> Json:
        content = self._about(call, movement, place.berth_id if place else None)
        if place is not None:
            # Why a ship waits is left out: the reason names other carriers' ships.
            has_a_position = movement == "ARRI" and place.position_m is not None
            content["timestamp"] = {
                "classifierCode": "REQ",
                "serviceDateTime": _written(place.start if movement == "ARRI" else place.end),
                "remark": f"From {place.position_m:g} m along the quay." if has_a_position else None,
            }
        return content

    def _about(self, call: Berthing | Unplaced, movement: str, berth_id: str | None) -> Json:
        references, prefix = call.references or {}, _REFERENCE_PREFIXES[movement]
        ids = {part: {name: references.get(name) for name in names} for part, names in _CALL_IDS.items()}
        if not any(value for part in ids.values() for value in part.values()):
            is_uuid = _UUID.fullmatch(call.call_id)
            ids["terminalCall"] = {"terminalCallID" if is_uuid else "terminalCallReference": call.call_id[:100]}
        facility = self._facility_code and {"facilityCode": self._facility_code[:6], "facilityCodeListProvider": "SMDG"}
        return {
            "replyToEventID": references.get(f"{prefix}EventID"),
            "portCall": {**ids["portCall"], "UNLocationCode": self._unlocode},
            "terminalCall": ids["terminalCall"],
            "portCallService": {
                "portCallServiceID": references.get(f"{prefix}ServiceID"),
                "portCallServiceTypeCode": "BERTH",
                "portCallServiceEventTypeCode": movement,
                "portCallPhaseTypeCode": _PHASES[movement],
                "facilityTypeCode": "BRTH",
                "serviceLocation": {
                    "locationName": berth_id and berth_id[:100],
                    "UNLocationCode": self._unlocode,
                    "facility": facility,
                },
            },
        }


def dcsa_answer(
    plan: Plan,
    previous: Plan | None = None,
    *,
    unlocode: str | None = None,
    facility_code: str | None = None,
    lines: Collection[str] = (),
) -> Json:
    """The body of a `POST /events`: each ship's requested arrival and departure, and what is withdrawn."""
    answers = Answers(unlocode=unlocode, facility_code=facility_code, lines=lines)
    if previous is not None:
        answers.to(previous.model_copy(update={"changes": ()}))
    return answers.to(plan).body


def _movements(call: Berthing | Unplaced) -> tuple[str, ...]:
    is_there = call.status == "alongside" if isinstance(call, Berthing) else call.reason == "unknown_berth"
    return ("DEPA",) if is_there else ("ARRI", "DEPA")


def _identities(berthing: Berthing, *, best: bool = False) -> set[tuple[str, int | None]]:
    """The carrier's names for a call, each with its ship; or only the most exact one."""
    order = ("terminalCallID", "terminalCallReference", "portCallID", "portVisitReference")
    names = [name for key in order if (name := (berthing.references or {}).get(key))] or [berthing.call_id]
    return {
        (name, imo)
        for name in names[: 1 if best else None]
        for imo in ((berthing.imo,) if best else (berthing.imo, None))
    }


def _updated_at(plan: Plan, earlier: _Said | None) -> str | None:
    """Later than the event that it replaces, since two plans may be for the same now."""
    if plan.planned_at is None:
        return None
    if earlier and (written := earlier.event.get("eventUpdatedDateTime")):
        return _written(max(plan.planned_at, datetime.fromisoformat(written) + timedelta(seconds=1)))
    return _written(plan.planned_at)


def _vessel(call: Berthing | Unplaced) -> Json:
    name = {"vesselName": call.ship_name and call.ship_name[:50]}
    if isinstance(call, Unplaced):
        return name
    return {
        "vesselIMONumber": call.imo and f"{call.imo:07}",
        "vesselMMSINumber": call.mmsi and f"{call.mmsi:09}",
        **name,
        "lengthOverall": call.length_m,
        "vesselSizeUnit": call.length_m and "MTR",
        "draft": call.draught_m,
        "draftUnit": call.draught_m and "MTR",
    }


def _written(moment: datetime) -> str:
    return moment.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def _without_gaps(fields: Json) -> Json:
    """The standard allows no null."""
    kept = {name: _without_gaps(value) if isinstance(value, dict) else value for name, value in fields.items()}
    return {name: value for name, value in kept.items() if value}
