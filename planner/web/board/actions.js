// What a planner can do, each as ordinary events and a description. commands.js tries them or applies them.

import { craneRange, joined, period, place, resource, shift } from "./format.js";
import { instant, iso } from "./model.js";
import { currentView, state } from "./store.js";
import { HOUR } from "./time-zone.js";

/** @type {(key: string, label: string, event: Api.Event) => Action} */
const action = (key, label, event) => ({ key, label, events: [event] });

/** @param {number} time */
const moment = (time) => currentView().zone.moment(time);

/** An id that no other call or closure has, not even one that has ended. */
export const newId = () => `board-${Date.now().toString(36)}${Math.random().toString(36).slice(2, 5)}`;

/** @type {(call: NamedCall, fields: Omit<Api.Event, "type">) => Action} */
export function addCall({ call_id, name }, fields) {
  return action(`add ${call_id}`, `Add ${name}`, { ...fields, type: "eta", call_id });
}

/** @type {(call: NamedCall, fields: Omit<Api.Event, "type">, what: string[]) => Action} */
export function editCall({ call_id, name }, fields, what) {
  return action(`edit ${call_id} ${what}`, `Edit ${name}: ${joined(what)}`, { ...fields, type: "eta", call_id });
}

/** @type {(call: NamedCall) => Action} */
export const cancel = ({ call_id, name }) =>
  action(`cancel ${call_id}`, `Cancel ${name}`, { type: "cancelled", call_id });

/** @type {(call: NamedCall, at: number) => Action} */
export function arrived({ call_id, name }, at) {
  return action(`arrived ${call_id}`, `${name} arrived, ${moment(at)}`, { type: "arrived", call_id, at: iso(at) });
}

/** @type {(call: NamedCall, where: Place & {cranes: string[] | null}, at: number) => Action} */
export function berthed({ call_id, name }, where, at) {
  const label = `${name} berthed at ${place(where)}, ${moment(at)}`;
  return action(`berthed ${call_id}`, label, { type: "berthed", call_id, ...where, at: iso(at) });
}

/** @type {(call: NamedCall, at: number) => Action} */
export function sailed({ call_id, name }, at) {
  return action(`sailed ${call_id}`, `${name} sailed, ${moment(at)}`, { type: "released", call_id, at: iso(at) });
}

/** @type {(call: NamedCall, start: number) => Action} */
export function confirm({ call_id, name }, start) {
  const event = { type: "confirmed", call_id, start: iso(start) };
  return action(`confirm ${call_id}`, `Confirm ${name} for ${moment(start)}`, event);
}

/** @type {(call: NamedCall) => Action} */
export function unconfirm({ call_id, name }) {
  return action(`confirm ${call_id}`, `Withdraw the time confirmed to ${name}`, { type: "unconfirmed", call_id });
}

/** @type {(call: NamedCall, target: Place & {start: number | null, cranes?: string[] | null}) => Action} */
export function move({ call_id, name }, { berth_id, position_m, start, cranes }) {
  const label = joined([
    `Pin ${name} to ${place({ berth_id, position_m })}`,
    start && moment(start),
    cranes && craneRange(cranes),
  ]);
  return action(`pin ${call_id}`, label, { type: "pinned", call_id, berth_id, position_m, start: iso(start), cranes });
}

/** @type {(call: NamedCall) => Action} */
export const unpin = ({ call_id, name }) => action(`pin ${call_id}`, `Unpin ${name}`, { type: "unpinned", call_id });

/**
 * Which time of this call can still shift: when it "leaves", "berths" or "arrives".
 * @param {string} callId
 */
export function whatCanShift(callId) {
  const { plan, atAnchor } = currentView();
  const berthing = plan?.berthingOf.get(callId);
  if (berthing?.status === "alongside") return "leaves";
  return berthing && atAnchor.has(callId) ? "berths" : "arrives";
}

/**
 * Delay a call or, with negative hours, bring it forward, though not into the past.
 * @type {(call: PlannedCall, hours: number) => Action}
 */
export function retime(call, hours) {
  const { call_id, name } = call;
  const { plan, calls } = currentView();
  const berthing = plan?.berthingOf.get(call_id);
  const verb = whatCanShift(call_id);
  const eta = instant(calls.get(call_id)?.eta) ?? (call.status === "unplaced" ? null : call.eta);
  const from = Math.max({ leaves: berthing?.end, berths: berthing?.start, arrives: eta }[verb] ?? 0, state.now);
  const to = Math.max(from + hours * HOUR, state.now);
  const label = `${name} ${verb} ${shift(to - from) || "now"}`;
  if (verb === "leaves") return action(`retime ${call_id}`, label, { type: "release_estimated", call_id, at: iso(to) });
  if (verb === "arrives") return action(`retime ${call_id}`, label, { type: "eta", call_id, eta: iso(to) });
  // An arrival is a fact, which no ETA undoes, so a ship at anchor is held by a pin.
  return action(`pin ${call_id}`, label, { type: "pinned", call_id, berth_id: berthing?.berth_id, start: iso(to) });
}

/** @type {(closure: Closure) => Action} */
export function close(closure) {
  const { closure_id, crane_id, start, end } = closure;
  const what = crane_id == null ? `Close ${resource(closure)}` : `Take ${resource(closure)} out of service`;
  const event = { ...closure, type: "closed", start: iso(start), end: end === Infinity ? null : iso(end) };
  return action(`closure ${closure_id}`, `${what}, ${period(closure, currentView().zone)}`, event);
}

/** @type {(closure: Closure) => Action} */
export function reopen(closure) {
  const { closure_id, crane_id } = closure;
  const label = crane_id == null ? `Reopen ${resource(closure)}` : `Put ${resource(closure)} back in service`;
  return action(`closure ${closure_id}`, label, { type: "reopened", closure_id });
}
