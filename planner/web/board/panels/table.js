// The plan as a table that can be sorted and searched. It is also the printout's second page.

import { byId, fill, h, onClick } from "../dom.js";
import { capital, duration, number, reason } from "../format.js";
import { shownPlan, state, watch } from "../store.js";
import { callButton, statusBadge } from "./components.js";

const moment = (time) => state.view.zone.moment(time);
const COLUMNS = [
  { title: "Ship", field: "name", show: (_, row) => callButton(row) },
  { title: "Status", field: "status", show: statusBadge },
  {
    title: "Berth",
    field: "berth_id",
    show: (id, row) => (row.position_m == null ? id : `${id} at ${number(row.position_m)} m`),
  },
  { title: "ETA", field: "eta", show: moment },
  { title: "Start", field: "start", show: moment },
  { title: "End", field: "end", show: moment },
  { title: "Wait", field: "wait_hours", show: (wait) => (wait ? duration(wait) : "–"), kind: ".amount" },
  { title: "Cost", field: "cost", show: (cost) => (cost ? number(cost) : "–"), kind: ".amount" },
  { title: "Why", field: "why", show: capital, kind: ".prose" },
];
const collator = new Intl.Collator("en", { numeric: true });
let order = { field: "start", direction: 1 };

export function showTable() {
  onClick("sort", (field) => {
    order = { field, direction: field === order.field ? -order.direction : 1 };
    draw();
  });
  byId("search").addEventListener("input", draw);
  watch(["view", "whatIf", "highlights", "selected", "mode", "printing"], draw);
}

function draw() {
  const table = byId("table").querySelector("table");
  if (state.mode !== "table" && !state.printing) return table.tBodies[0].replaceChildren();
  const rows = matching(shownPlan()).sort(compare);
  const nothing = h("tr", {}, h("td.note", { colspan: COLUMNS.length }, "No calls."));
  fill(table.caption, state.whatIf && "What if: this plan is not published");
  fill(table.tHead, h("tr", {}, COLUMNS.map(heading)));
  fill(table.tBodies[0], rows.length ? rows.map(line) : nothing);
}

function matching(plan) {
  if (!plan) return [];
  const wanted = state.mode === "table" ? byId("search").value.trim().toLowerCase() : "";
  const unplaced = plan.unplaced.map((call) => ({
    ...call,
    status: "unplaced",
    why: `${reason(call.reason)}. ${call.detail}`,
  }));
  const matches = (row) => [row.name, row.call_id, row.berth_id, row.imo].join("\n").toLowerCase().includes(wanted);
  return [...plan.berthings, ...unplaced].filter(matches);
}

function compare(one, other) {
  const [first, second] = [one[order.field], other[order.field]];
  if (first == null || second == null) return (first == null) - (second == null);
  return order.direction * (typeof first === "number" ? first - second : collator.compare(first, second));
}

function heading({ title, field, kind = "" }) {
  const sorted = field === order.field ? (order.direction > 0 ? "ascending" : "descending") : null;
  return h(
    `th${kind}`,
    { scope: "col", "aria-sort": sorted },
    h("button", { type: "button", "data-sort": field }, title),
  );
}

function line(row) {
  const cells = COLUMNS.map(({ field, show, kind = "" }) =>
    h(`td${kind}`, {}, row[field] == null ? "" : show(row[field], row)),
  );
  const marks = `${state.highlights.has(row.call_id) ? ".changed" : ""}${row.call_id === state.selected ? ".selected" : ""}`;
  return h(`tr${marks}`, {}, cells);
}
