// The fields of a call that the board edits and names.

/**
 * @typedef {object} CallField
 * @property {string} path As `clear` names it.
 * @property {string} label
 * @property {"text" | "number" | "time" | "list" | "calls"} kind
 * @property {Record<string, string | number | boolean>} [limits] Attributes of its input.
 * @property {boolean} [rare] Shown only under "More".
 * @property {boolean} [forCranes]
 */

const NAME = { maxlength: 128 };
const CRANES = { min: 1, step: 1 };

/** @type {CallField[]} */
export const CALL_FIELDS = [
  { path: "ship.name", label: "Ship", kind: "text", limits: NAME },
  { path: "eta", label: "ETA", kind: "time" },
  { path: "ship.length_m", label: "Length, m", kind: "number", limits: { min: 1, max: 600 } },
  { path: "ship.draught_m", label: "Draught, m", kind: "number", limits: { min: 0.1, max: 35 } },
  { path: "moves", label: "Moves", kind: "number", limits: { max: 1_000_000 } },
  { path: "handling_hours", label: "Stay, h", kind: "number", limits: { min: 0.01, placeholder: "from the moves" } },
  { path: "voyage", label: "Voyage", kind: "text", limits: NAME },
  { path: "line", label: "Line", kind: "text", limits: NAME },
  { path: "service", label: "Service", kind: "text", limits: { ...NAME, list: "services" } },
  { path: "remarks", label: "Remarks", kind: "text" },
  { path: "ship.imo", label: "IMO", kind: "number", limits: { min: 1, max: 9_999_999, step: 1 }, rare: true },
  { path: "latest_departure", label: "Latest departure", kind: "time", rare: true },
  { path: "priority", label: "Priority", kind: "number", limits: { placeholder: 1 }, rare: true },
  { path: "idle_cost_per_hour", label: "Cost of an hour in port", kind: "number", rare: true },
  { path: "equipment", label: "Equipment, with commas", kind: "list", rare: true },
  { path: "preferred_position_m", label: "Preferred position, m", kind: "number", rare: true },
  { path: "min_cranes", label: "Fewest cranes", kind: "number", limits: CRANES, rare: true, forCranes: true },
  { path: "max_cranes", label: "Most cranes", kind: "number", limits: CRANES, rare: true, forCranes: true },
  { path: "after", label: "Loads boxes from", kind: "calls", rare: true },
];

/**
 * The value at a field's path in a call or an event.
 * @type {(record: object | undefined, path: string) => unknown}
 */
export const valueAt = (record, path) => path.split(".").reduce((part, name) => Object(part)[name], record);

/**
 * "Length, m" as it stands inside a sentence: "length".
 * @param {string} path
 */
export function nounOf(path) {
  const label = CALL_FIELDS.find((field) => field.path === path)?.label.split(",")[0];
  if (path === "ship.name") return "name";
  return (
    label?.replace(/^\p{Lu}(?=\p{Ll})/u, (letter) => letter.toLowerCase()) ??
    path.replace("ship.", "").replaceAll("_", " ")
  );
}
