// The service's documents as the board uses them: times in milliseconds, and calls by id.

import { zoneNamed } from "./time-zone.js";

export const instant = (text) => (text == null ? null : Date.parse(text));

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
    pins: new Map(view.pins.map((pin) => [pin.call_id, pin])),
    closures: view.closures.map(readClosure),
    tides: terminal.tides.map(([time, height_m]) => ({ time: instant(time), height_m })),
    tideWindows: new Map(view.tide_windows.map(({ draught_m, windows }) => [draught_m, windows.map(readWindow)])),
  };
}

export function readPlan(plan) {
  const berthings = plan.berthings.map(readBerthing).sort((one, other) => one.start - other.start);
  const unplaced = plan.unplaced.map((call) => ({ ...call, name: nameOf(call) }));
  return {
    ...plan,
    planned_at: instant(plan.planned_at),
    berthings,
    unplaced,
    berthingOf: new Map(berthings.map((berthing) => [berthing.call_id, berthing])),
    unplacedOf: new Map(unplaced.map((call) => [call.call_id, call])),
  };
}

export const readClosure = (closure) => ({
  ...closure,
  start: instant(closure.start),
  end: instant(closure.end) ?? Infinity,
});

/** How `after` differs from `before`. A plan's own list would not do: a stream may skip versions. */
export function changesBetween(before, after) {
  const changes = [];
  for (const berthing of after.berthings) {
    const old = before.berthingOf.get(berthing.call_id);
    const kind = kindOfChange(old, berthing);
    if (kind) changes.push({ call_id: berthing.call_id, name: berthing.name, kind, old, new: berthing });
  }
  const causes = new Map(after.changes.map((change) => [change.call_id, change.cause]));
  for (const old of before.berthings) {
    const { call_id, name } = old;
    if (after.berthingOf.has(call_id)) continue;
    const cause = after.unplacedOf.has(call_id) ? "unplaced" : causes.get(call_id);
    changes.push({ call_id, name, kind: "removed", old, cause });
  }
  return changes;
}

function kindOfChange(old, berthing) {
  if (old?.status !== "alongside" && berthing.status === "alongside") return "berthed";
  if (!old) return "added";
  if (old.berth_id !== berthing.berth_id || old.position_m !== berthing.position_m) return "moved";
  return old.start !== berthing.start || old.end !== berthing.end ? "retimed" : null;
}

const nameOf = (call) => call.ship_name || call.call_id;

const readWindow = ([from, to]) => ({ from: instant(from), to: instant(to) });

const readBerthing = (berthing) => ({
  ...berthing,
  name: nameOf(berthing),
  start: instant(berthing.start),
  end: instant(berthing.end),
  eta: instant(berthing.eta ?? berthing.start),
  recommended_arrival: instant(berthing.recommended_arrival),
});
