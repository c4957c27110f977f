// An event of the history, as a sentence.

import { CALL_FIELDS, nounOf, valueAt } from "./call-fields.js";
import { capital, craneRange, joined, number, period, place, reason, resource } from "./format.js";
import { instant } from "./model.js";

const OTHER_CALL_FIELDS = [
  "hours_by_cranes",
  "due",
  "late_cost_per_hour",
  "wait_cost_per_hour",
  "distance_cost_per_m",
  "earliest_arrival",
  "ship.mmsi",
];

/**
 * @param {Api.LoggedEvent} event
 * @param {Api.LoggedEvent[]} others Where a reopened closure, or a retracted report, is looked up.
 * @param {Zone} zone
 * @returns {string}
 */
export function describeEvent(event, others, zone) {
  const name = event.ship_name ?? event.ship?.name ?? event.call_id ?? "A ship";
  /** @param {Api.Time | null | undefined} time */
  const moment = (time) => (time ? zone.moment(Date.parse(time)) : "");
  const where = event.berth_id && place({ berth_id: event.berth_id, position_m: event.position_m });
  const cranes = event.cranes && craneRange(event.cranes);
  switch (event.type) {
    case "eta":
      return `${name}: ${joined(fieldsIn(event, zone)) || "no change"}`;
    case "arrived":
      return `${name} arrived, ${moment(event.at)}`;
    case "berthed":
      return joined([`${name} berthed at ${where}`, moment(event.at), cranes]);
    case "release_estimated":
      return `${name} expects to leave ${moment(event.at)}`;
    case "released":
      return joined([`${name} sailed${where ? ` from ${where}` : ""}`, moment(event.at)]);
    case "cancelled":
      return `${name} is cancelled`;
    case "pinned":
      return joined([`${name} is pinned to ${where}`, moment(event.start), cranes]);
    case "unpinned":
      return `${name} is unpinned`;
    case "confirmed":
      return `${name} is confirmed for ${moment(event.start)}`;
    case "unconfirmed":
      return `${name} is no longer confirmed`;
    case "closed": {
      const time = period({ start: instant(event.start) ?? 0, end: instant(event.end) ?? Infinity }, zone);
      return joined([
        `${capital(resource(event))} is ${event.crane_id ? "out of service" : "closed"}`,
        time,
        event.reason,
      ]);
    }
    case "reopened": {
      const closed = others.find(({ type, closure_id }) => type === "closed" && closure_id === event.closure_id);
      return closed ? `${capital(resource(closed))} is back in service` : "A closure is lifted";
    }
    case "retracted": {
      const report = others.find(({ event_id }) => event_id === event.retracts);
      return `Taken back: ${report ? describeEvent(report, [], zone) : event.closure_id ? "a closure order" : `a report on ${name}`}`;
    }
    default:
      return `${name}: ${reason(event.type).toLowerCase()}`;
  }
}

/** @type {(event: Api.Event, zone: Zone) => string[]} */
function fieldsIn(event, zone) {
  const given = CALL_FIELDS.flatMap(({ path, label, kind }) => {
    const value = valueAt(event, path);
    if (value == null) return [];
    if (kind === "time") return `${nounOf(path)} ${zone.moment(Date.parse(String(value)))}`;
    if (kind === "calls" || (kind === "number" && typeof value !== "number")) return nounOf(path);
    const unit = label.match(/, (m|h)$/)?.[1];
    const text = typeof value === "number" && path !== "ship.imo" ? number(value, 2) : String(value);
    return `${nounOf(path)} ${text}${unit ? `\u00a0${unit}` : ""}`;
  });
  const others = OTHER_CALL_FIELDS.filter((path) => valueAt(event, path) != null).map(nounOf);
  const isNameNews = given.length === 1;
  const listed = given.filter((text) => isNameNews || !text.startsWith("name "));
  return [...listed, ...others, ...(event.clear ?? []).map((path) => `${nounOf(path)} cleared`)];
}
