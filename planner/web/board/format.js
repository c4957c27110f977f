// Numbers, places and changes in a planner's words. No line breaks between a number and its unit.

import { DAY, HOUR } from "./time-zone.js";

const FORMATS = [0, 1, 2].map((digits) => new Intl.NumberFormat("en-GB", { maximumFractionDigits: digits }));
const CAUSES = {
  released: "left",
  cancelled: "was cancelled",
  unplaced: "has no place",
  presumed_gone: "is presumed gone",
};

export const number = (value, digits = 0) => FORMATS[digits].format(value).replace(/^-0$/, "0").replace("-", "−");
export const hours = (value) => `${number(value, Math.abs(value) < 1000 ? 1 : 0)}\u00a0h`;
export const money = (value, currency) => `${number(value)} ${currency}`;
export const metres = (value) => `${number(value, 2)}\u00a0m`;
export const percent = (ratio) => `${number(100 * ratio, 1)}%`;
export const count = (amount, noun) => `${number(amount)} ${noun}${amount === 1 ? "" : "s"}`;
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const reason = (code) => capital(code.replaceAll("_", " "));

/** One stay's or one wait's length: 40 min, 2.5 h. */
export const duration = (inHours) => (inHours < 1 ? `${number(60 * inHours)}\u00a0min` : hours(inHours));

/** "berth 2", but "North pier". */
export const berth = (id) => (id.length > 4 && !/^\d/.test(id) ? id : `berth ${id}`);

export function place({ berth_id, position_m }) {
  return `${berth(berth_id)}${position_m == null ? "" : ` at ${number(position_m)}\u00a0m`}`;
}

export function period({ start, end }, zone) {
  if (end === Infinity) return `from ${zone.moment(start)}`;
  const sameDay = Math.floor(zone.wall(start) / DAY) === Math.floor(zone.wall(end) / DAY);
  return `${zone.moment(start)} to ${sameDay ? zone.clock(end) : zone.moment(end)}`;
}

/** What follows the ship's name in a list of changes. */
export function change({ kind, old, new: placed, cause }, zone) {
  if (kind === "removed") return CAUSES[cause] ?? (old.status === "alongside" ? "left" : "is out of the plan");
  if (kind === "added") return `is planned for ${place(placed)}, ${zone.moment(placed.start)}`;
  if (kind === "berthed") return `is alongside ${place(placed)}`;
  const start = shift(placed.start - old.start);
  if (kind === "moved") return `goes to ${place(placed)}${start && `, ${start}`}`;
  return start ? `starts ${start}` : `ends ${shift(placed.end - old.end)}`;
}

function shift(milliseconds) {
  if (milliseconds === 0) return "";
  return `${duration(Math.abs(milliseconds) / HOUR)} ${milliseconds > 0 ? "later" : "earlier"}`;
}
