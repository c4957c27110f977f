// Numbers, places and changes in a planner's words. No line breaks between a number and its unit.

import { DAY, HOUR } from "./time-zone.js";

const FORMATS = [0, 1, 2].map((digits) => new Intl.NumberFormat("en-GB", { maximumFractionDigits: digits }));
/** @type {Record<string, string>} */
const CAUSES = {
  released: "has sailed",
  cancelled: "was cancelled",
  unplaced: "has no place",
  presumed_gone: "is presumed gone",
};

/** @type {(value: number, digits?: number) => string} */
export const number = (value, digits = 0) => FORMATS[digits].format(value).replace(/^-0$/, "0").replace("-", "−");
/** @param {number} value */
export const hours = (value) => `${number(value, Math.abs(value) < 1000 ? 1 : 0)}\u00a0h`;
/** @type {(value: number, currency: string) => string} */
export const money = (value, currency) => `${number(value)} ${currency}`;
/** @param {number} value */
export const metres = (value) => `${number(value, 2)}\u00a0m`;
/** @param {number} ratio */
export const percent = (ratio) => `${number(100 * ratio, 1)}%`;
/** @type {(amount: number, noun: string) => string} */
export const count = (amount, noun) => `${number(amount)} ${noun}${amount === 1 ? "" : "s"}`;
/** @param {string} text */
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
/** @param {string} code */
export const reason = (code) => capital(code.replaceAll("_", " "));
/** @type {(parts: unknown[], separator?: string) => string} */
export const joined = (parts, separator = ", ") => parts.filter(Boolean).join(separator);
/** @param {unknown} error */
export const messageOf = (error) => (error instanceof Error ? error.message : String(error));

/**
 * One stay's or one wait's length: 40 min, 2.5 h.
 * @param {number} inHours
 */
export const duration = (inHours) => (inHours < 1 ? `${number(60 * inHours)}\u00a0min` : hours(inHours));

/**
 * "berth 2" and "berth CT-10", but "North pier": an id with a word in it is a name already.
 * @param {string} id
 */
export const berth = (id) => (/\p{L}{4}/u.test(id) ? id : `berth ${id}`);

/** @param {Place} where */
export function place({ berth_id, position_m }) {
  return `${berth(berth_id)}${position_m == null ? "" : ` at ${number(position_m)}\u00a0m`}`;
}

/**
 * What a closure closes.
 * @param {{berth_id?: string | null, crane_id?: string | null}} closure
 */
export function resource({ berth_id, crane_id }) {
  if (crane_id == null) return berth(berth_id ?? "");
  return /^crane/i.test(crane_id) ? crane_id : `crane ${crane_id}`;
}

/**
 * A ship's cranes adjoin, so the outer two name them all.
 * @param {string[]} ids
 */
export const craneRange = (ids) => (ids.length > 1 ? `${ids[0]}–${ids.at(-1)}` : ids.join());

/** @type {(period: Period, zone: Zone) => string} */
export function period({ start, end }, zone) {
  if (end === Infinity) return `from ${zone.moment(start)}`;
  const sameDay = Math.floor(zone.wall(start) / DAY) === Math.floor(zone.wall(end) / DAY);
  return `${zone.moment(start)} to ${sameDay ? zone.clock(end) : zone.moment(end)}`;
}

/** @type {(span: Span, zone: Zone) => string} */
export const range = ({ from, to }, zone) => period({ start: from, end: to }, zone);

/** @type {(berthing: Berthing, zone: Zone) => string} */
export function promise({ start, promised_start }, zone) {
  if (promised_start == null) return "";
  const outcome = start > promised_start ? `missed by ${duration((start - promised_start) / HOUR)}` : "kept";
  return `${zone.moment(promised_start)}, ${outcome}`;
}

/**
 * What follows the ship's name in a list of changes.
 * @type {(change: Change, zone: Zone) => string}
 */
export function change(change, zone) {
  switch (change.kind) {
    case "removed":
      return CAUSES[change.cause ?? ""] ?? (change.old?.status === "alongside" ? "has sailed" : "is out of the plan");
    case "added":
      return `is planned for ${place(change.new)}, ${zone.moment(change.new.start)}`;
    case "berthed":
      return `is alongside ${place(change.new)}`;
  }
  const { old, new: placed } = change;
  const start = shift(placed.start - old.start);
  const cranes = old.cranes.join() !== placed.cranes.join() && placed.cranes.length > 0 && craneRange(placed.cranes);
  if (change.kind === "cranes") return cranes ? `is worked by ${cranes}` : "has no cranes";
  const retimed = start ? `starts ${start}` : `ends ${shift(placed.end - old.end)}`;
  const what = change.kind === "moved" ? joined([`goes to ${place(placed)}`, start]) : retimed;
  return joined([what, cranes && `with ${cranes}`]);
}

/** @param {number} milliseconds */
export function shift(milliseconds) {
  if (milliseconds === 0) return "";
  return `${duration(Math.abs(milliseconds) / HOUR)} ${milliseconds > 0 ? "later" : "earlier"}`;
}
