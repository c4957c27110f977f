// The steps of a what-if. Each is one ordinary event and its description; a step replaces an older one of its key.

import { berth, duration, period, place } from "./format.js";
import { instant, readClosure } from "./model.js";
import { state, update } from "./store.js";
import { HOUR } from "./time-zone.js";

export function move({ call_id, name }, { berth_id, position_m, start }) {
  const when = start == null ? "" : `, ${state.view.zone.moment(start)}`;
  const event = { type: "pinned", call_id, berth_id, position_m, start: iso(start) };
  add(`pin ${call_id}`, `Pin ${name} to ${place(event)}${when}`, event);
}

export function unpin({ call_id, name }) {
  add(`pin ${call_id}`, `Unpin ${name}`, { type: "unpinned", call_id });
}

/** What a delay can mean for this call: it "leaves", "berths" or "arrives" later. */
export function whatIsDelayed(callId) {
  const berthing = state.view.plan?.berthingOf.get(callId);
  if (berthing?.status === "alongside") return "leaves";
  return berthing && state.view.atAnchor.has(callId) ? "berths" : "arrives";
}

export function delay({ call_id, name }, hours) {
  const berthing = state.view.plan?.berthingOf.get(call_id);
  const later = (time) => iso(Math.max(time ?? 0, state.now) + hours * HOUR);
  const delayed = whatIsDelayed(call_id);
  const label = `${name} ${delayed} ${duration(hours)} later`;
  if (delayed === "leaves") {
    add(`delay ${call_id}`, label, { type: "release_estimated", call_id, at: later(berthing.end) });
  } else if (delayed === "berths") {
    // An arrival is a fact, which no ETA undoes, so a ship at anchor is held by a pin.
    add(`pin ${call_id}`, label, {
      type: "pinned",
      call_id,
      berth_id: berthing.berth_id,
      start: later(berthing.start),
    });
  } else {
    add(`delay ${call_id}`, label, { type: "eta", call_id, eta: later(instant(state.view.calls.get(call_id)?.eta)) });
  }
}

export function close({ berth_id, start, end, reason }) {
  const closure_id = `board-${Date.now().toString(36)}`;
  const event = { type: "closed", closure_id, berth_id, start: iso(start), end: iso(end), reason };
  add(`closure ${closure_id}`, `Close ${berth(berth_id)}, ${period(readClosure(event), state.view.zone)}`, event);
}

export function reopen({ closure_id, berth_id }) {
  add(`closure ${closure_id}`, `Reopen ${berth(berth_id)}`, { type: "reopened", closure_id });
}

export function remove(key) {
  update({ steps: state.steps.filter((step) => step.key !== key) });
}

export function closuresAfter(steps, closures) {
  const events = steps.map((step) => step.event);
  return [
    ...closures.filter(({ closure_id }) => !events.some((event) => event.closure_id === closure_id)),
    ...events.filter((event) => event.type === "closed").map(readClosure),
  ];
}

function add(key, label, event) {
  update({ steps: [...state.steps.filter((step) => step.key !== key), { key, label, event }] });
}

const iso = (time) => (time == null ? null : new Date(time).toISOString());
