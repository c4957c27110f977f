// The service's documents as the board uses them: times in milliseconds, and calls by id.

import { zoneNamed } from "./time-zone.js";

/** @param {Api.Time | null | undefined} text */
export const instant = (text) => (text == null ? null : Date.parse(text));

/** @param {number | null | undefined} time */
export const iso = (time) => (time == null ? null : new Date(time).toISOString());

/** @type {(view: Api.View) => View} */
export function readView(view) {
  const { terminal } = view;
  return {
    terminal,
    zone: zoneNamed(terminal.timezone),
    berths: new Map(terminal.berths.map((berth) => [berth.id, berth])),
    plan: view.plan && readPlan(view.plan),
    kpis: view.kpis,
    calls: new Map(view.calls.map((call) => [call.call_id, call])),
    atAnchor: new Set(view.at_anchor),
    confirmed: new Map(Object.entries(view.confirmed).map(([callId, start]) => [callId, Date.parse(start)])),
    pinned: new Set(view.pins.map((pin) => pin.call_id)),
    closures: view.closures.map(readClosure),
    tides: terminal.tides.map(([time, height_m]) => ({ time: Date.parse(time), height_m })),
    tideWindows: new Map(view.tide_windows.map(({ draught_m, windows }) => [draught_m, windows.map(readSpan)])),
  };
}

/** @type {(plan: Api.Plan) => Plan} */
export function readPlan(plan) {
  const withoutIds = idRemover(plan);
  const berthings = plan.berthings.map((berthing) => ({ ...readBerthing(berthing), why: withoutIds(berthing.why) }));
  berthings.sort((one, other) => one.start - other.start);
  /** @type {Unplaced[]} */
  const unplaced = plan.unplaced.map((call) => ({
    ...call,
    name: nameOf(call),
    detail: withoutIds(call.detail),
    status: "unplaced",
  }));
  return {
    ...plan,
    planned_at: instant(plan.planned_at),
    berthings,
    unplaced,
    warnings: plan.warnings.map(withoutIds),
    closures: plan.closures.map(readClosure),
    berthingOf: new Map(berthings.map((berthing) => [berthing.call_id, berthing])),
    unplacedOf: new Map(unplaced.map((call) => [call.call_id, call])),
  };
}

/** What a terminal has before its first plan. */
export const NO_PLAN = readPlan({
  epoch: "",
  version: 0,
  planned_at: null,
  last_event_id: null,
  objective_value: 0,
  berthings: [],
  unplaced: [],
  changes: [],
  warnings: [],
  closures: [],
});

/** @type {(plan: Plan | null | undefined, callId: string | null | undefined) => PlannedCall | undefined} */
export const callIn = (plan, callId) => plan?.berthingOf.get(callId ?? "") ?? plan?.unplacedOf.get(callId ?? "");

/** @param {Berthing} berthing */
export const missesPromise = ({ start, promised_start }) => promised_start != null && start > promised_start;

/**
 * How `after` differs from `before`. A plan's own list would not do: versions may lie between the two.
 * @type {(before: Plan, after: Plan) => Change[]}
 */
export function changesBetween(before, after) {
  const changes = after.berthings.flatMap((berthing) => changeOf(before.berthingOf.get(berthing.call_id), berthing));
  const causes = new Map(after.changes.map((change) => [change.call_id, change.cause]));
  for (const { call_id, name } of after.unplaced) {
    if (before.unplacedOf.has(call_id)) continue;
    changes.push({ call_id, name, kind: "removed", old: before.berthingOf.get(call_id), cause: "unplaced" });
  }
  for (const { call_id, name } of [...before.berthings, ...before.unplaced]) {
    if (callIn(after, call_id)) continue;
    changes.push({ call_id, name, kind: "removed", old: before.berthingOf.get(call_id), cause: causes.get(call_id) });
  }
  return changes;
}

/** @type {(old: Berthing | undefined, placed: Berthing) => Change[]} */
function changeOf(old, placed) {
  const call = { call_id: placed.call_id, name: placed.name, new: placed };
  if (old?.status !== "alongside" && placed.status === "alongside") return [{ ...call, old, kind: "berthed" }];
  if (!old) return [{ ...call, kind: "added" }];
  if (old.berth_id !== placed.berth_id || old.position_m !== placed.position_m)
    return [{ ...call, old, kind: "moved" }];
  if (old.start !== placed.start || old.end !== placed.end) return [{ ...call, old, kind: "retimed" }];
  return old.cranes.join() === placed.cranes.join() ? [] : [{ ...call, old, kind: "cranes" }];
}

/**
 * A function that takes the ids out of "NAME (call id)" and "(closure id: reason)" in the service's sentences.
 * @type {(plan: Api.Plan) => (text: string) => string}
 */
function idRemover({ berthings, unplaced, closures }) {
  const named = [...berthings, ...unplaced].filter(({ ship_name }) => ship_name);
  const replacements = [
    ...named.map(({ call_id, ship_name }) => [`${ship_name} (${call_id})`, `${ship_name}`]),
    ...closures.flatMap(({ closure_id }) => [
      [` (closure ${closure_id})`, ""],
      [`(closure ${closure_id}: `, "("],
    ]),
  ];
  return (text) =>
    text.includes("(") ? replacements.reduce((rest, [long, short]) => rest.split(long).join(short), text) : text;
}

/** @param {Api.Berthing | Api.Unplaced} call */
const nameOf = (call) => call.ship_name || call.call_id;

/** @type {(pair: [Api.Time, Api.Time]) => Span} */
const readSpan = ([from, to]) => ({ from: Date.parse(from), to: Date.parse(to) });

/** @type {(closure: Api.Closure) => Closure} */
function readClosure(closure) {
  return { ...closure, start: Date.parse(closure.start), end: instant(closure.end) ?? Infinity };
}

/** @type {(berthing: Api.Berthing) => Berthing} */
const readBerthing = (berthing) => ({
  ...berthing,
  name: nameOf(berthing),
  start: Date.parse(berthing.start),
  end: Date.parse(berthing.end),
  eta: Date.parse(berthing.eta ?? berthing.start),
  recommended_arrival: instant(berthing.recommended_arrival),
  work_start: Date.parse(berthing.work_start ?? berthing.start),
  work_end: Date.parse(berthing.work_end ?? berthing.end),
  promised_start: instant(berthing.promised_start),
  start_range: berthing.start_range && readSpan(berthing.start_range),
  end_range: berthing.end_range && readSpan(berthing.end_range),
});

/** @type {(plan: Plan, field: "cost" | "wait_hours") => number} */
export const total = ({ berthings }, field) => berthings.reduce((sum, berthing) => sum + berthing[field], 0);
