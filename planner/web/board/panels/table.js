// The plan as a table that can be sorted and searched. It is also the printout's second page.

import { byId, fill, find, h, onClick } from "../dom.js";
import { craneRange, duration, joined, number, promise } from "../format.js";
import { instant } from "../model.js";
import { currentView, shownPlan, state, watch } from "../store.js";
import { callButton, statusBadge } from "./components.js";
import { explanation } from "./details.js";

/** @typedef {Partial<Omit<Berthing, "status" | "eta">> & NamedCall & {status: string, eta: number | null, call: PlannedCall}} Row */

/**
 * @typedef {object} Column
 * @property {string} title
 * @property {(row: Row) => string | number | null | undefined} value What it is sorted by.
 * @property {(row: Row) => Child} [show] For a row that has a value; by default the value itself.
 * @property {string} [kind] Its cells' class.
 * @property {boolean} [optional] Left out if no row has a value.
 */

/** @type {(title: string, value: (row: Row) => number | null | undefined) => Column} */
const time = (title, value) => ({
  title,
  value,
  show: (row) => currentView().zone.moment(value(row) ?? 0),
  kind: ".time",
});

/** @type {(title: string, value: (row: Row) => number | null | undefined, digits?: number) => Column} */
const amount = (title, value, digits = 0) => ({
  title,
  value,
  show: (row) => number(value(row) ?? 0, digits),
  kind: ".amount",
});

/** @type {Column[]} */
const COLUMNS = [
  { title: "Ship", value: (row) => row.name, show: callButton },
  { title: "Voyage", value: (row) => row.voyage },
  { title: "Line", value: (row) => row.line },
  { title: "Service", value: (row) => row.service, optional: true },
  { title: "Status", value: (row) => row.status, show: (row) => statusBadge(row.status) },
  {
    title: "Berth",
    value: (row) =>
      row.berth_id && joined([row.berth_id, row.position_m != null && `at\u00a0${number(row.position_m)}\u00a0m`], " "),
  },
  time("ETA", (row) => row.eta),
  time("Start", (row) => row.start),
  time("End", (row) => row.end),
  {
    title: "Wait",
    value: (row) => row.wait_hours,
    show: ({ wait_hours }) => (wait_hours ? duration(wait_hours) : "–"),
    kind: ".amount",
  },
  amount("Length, m", (row) => row.length_m, 1),
  amount("Draught, m", (row) => row.draught_m, 2),
  amount("Moves", (row) => row.moves),
  { title: "Cranes", value: (row) => craneRange(row.cranes ?? []) || null, optional: true },
  {
    title: "Promised",
    value: (row) => row.promised_start,
    show: ({ call }) => call.status !== "unplaced" && promise(call, currentView().zone),
    kind: ".time",
    optional: true,
  },
  { ...amount("Cost", (row) => row.cost || null), kind: ".amount.unprinted", optional: true },
  { title: "Why", value: (row) => explanation(row.call), kind: ".prose" },
  { title: "Remarks", value: (row) => row.remarks, kind: ".prose.remarks", optional: true },
];
const collator = new Intl.Collator("en", { numeric: true });
const search = find("#search", HTMLInputElement);
let order = { title: "Start", direction: 1 };

export function showTable() {
  onClick("sort", (title) => {
    order = { title, direction: title === order.title ? -order.direction : 1 };
    draw();
  });
  search.addEventListener("input", draw);
  watch(["view", "whatIf", "highlights", "selected", "mode", "printing"], draw);
}

function draw() {
  const [caption, head, body] = ["caption", "thead", "tbody"].map((tag) => find(tag, HTMLElement, byId("table")));
  if (state.mode !== "table" && !state.printing) return body.replaceChildren();
  const all = rowsOf(shownPlan());
  const columns = COLUMNS.filter(({ optional, value }) => !optional || all.some((row) => value(row) != null));
  const rows = all.filter(isWanted).sort(compare);
  const nothing = h("tr", {}, h("td.note", { colspan: columns.length }, "No calls."));
  fill(caption, state.whatIf && "What if: this plan is not published");
  fill(head, h("tr", {}, columns.map(heading)));
  fill(body, rows.length ? rows.map((row) => line(row, columns)) : nothing);
}

/** @type {(plan: Plan | null) => Row[]} */
function rowsOf(plan) {
  const unplaced = (plan?.unplaced ?? []).map((call) => {
    const { eta, ship, voyage, line, service, moves, remarks } = currentView().calls.get(call.call_id) ?? {};
    return { ...ship, voyage, line, service, moves, remarks, ...call, eta: instant(eta), call };
  });
  return [...(plan?.berthings ?? []).map((call) => ({ ...call, call })), ...unplaced];
}

/** @param {Row} row */
function isWanted({ name, call_id, berth_id, imo, voyage, line, service }) {
  const wanted = state.mode === "table" ? search.value.trim().toLowerCase() : "";
  return joined([name, call_id, berth_id, imo, voyage, line, service], "\n").toLowerCase().includes(wanted);
}

/** @type {(one: Row, other: Row) => number} */
function compare(one, other) {
  const column = COLUMNS.find(({ title }) => title === order.title);
  const [first, second] = [column?.value(one), column?.value(other)];
  if (first == null || second == null) return Number(first == null) - Number(second == null);
  const numeric = typeof first === "number" && typeof second === "number";
  return order.direction * (numeric ? first - second : collator.compare(String(first), String(second)));
}

/** @param {Column} column */
function heading({ title, kind = "" }) {
  const sorted = title === order.title && (order.direction > 0 ? "ascending" : "descending");
  return h(
    `th${kind}`,
    { scope: "col", "aria-sort": sorted },
    h("button", { type: "button", "data-sort": title }, title),
  );
}

/** @type {(row: Row, columns: Column[]) => HTMLElement} */
function line(row, columns) {
  const cells = columns.map(({ value, show = value, kind = "" }) =>
    h(`td${kind}`, {}, value(row) != null && show(row)),
  );
  const changed = !state.past && state.highlights.has(row.call_id);
  return h(`tr${changed ? ".changed" : ""}${row.call_id === state.selected ? ".selected" : ""}`, {}, cells);
}
