// The chosen ship: where it lies, why, and when it had best arrive.

import { byId, fill, h, onClick } from "../dom.js";
import { capital, duration, joined, metres, money, number, period, place, promise, range, reason } from "../format.js";
import { callIn, missesPromise } from "../model.js";
import { currentView, shownPlan, state, update, watch } from "../store.js";
import { HOUR } from "../time-zone.js";
import { statusBadge } from "./components.js";

const panel = byId("details");

export function showDetails() {
  onClick("call", (selected) => {
    update({ selected });
    panel.focus();
  });
  byId("close-details").addEventListener("click", dismiss);
  document.addEventListener("keydown", (event) => {
    if (event.key === "Escape" && !document.querySelector("dialog[open]")) dismiss();
  });
  watch(["selected", "view", "whatIf"], draw);
}

/** The chosen call's berthing, or its entry among the unplaced. */
export const selectedCall = () => callIn(shownPlan(), state.selected);

/** @param {PlannedCall} call */
export const explanation = (call) =>
  call.status === "unplaced" ? `${reason(call.reason)}. ${call.detail}` : capital(call.why);

function dismiss() {
  const origin = document.querySelector(
    state.mode === "table" ? "#table .selected button" : ".pane:not([hidden]) .plot",
  );
  if (panel.contains(document.activeElement) && origin instanceof HTMLElement) origin.focus();
  update({ selected: null });
}

function draw() {
  const call = selectedCall();
  panel.hidden = !call;
  if (!call) return;
  const { atAnchor, confirmed } = currentView();
  const facts = { ...(call.status === "unplaced" ? {} : stayFacts(call)), ...callFacts(call) };
  const pairs = Object.entries(facts).map(([name, value]) => (value ? [h("dt", {}, name), h("dd", {}, value)] : []));
  const tags = [
    atAnchor.has(call.call_id) && "at anchor",
    confirmed.has(call.call_id) && "confirmed",
    state.whatIf && "in the what-if",
  ];
  fill(byId("details-title"), call.name);
  fill(
    byId("summary"),
    h(
      "p",
      {},
      statusBadge(call.status),
      tags.map((tag) => tag && h("span.tag", {}, tag)),
    ),
    h("p.why", {}, explanation(call)),
  );
  fill(byId("facts"), pairs);
}

/** @type {(berthing: Berthing) => Record<string, Child>} */
function stayFacts(berthing) {
  const { zone, terminal, atAnchor, plan } = currentView();
  const { call_id, status, eta, start, end, work_start, work_end, wait_hours, recommended_arrival, cost } = berthing;
  const inPort = atAnchor.has(call_id) || status === "alongside";
  // A ship can be marked as berthed with no arrival reported, and then this time is still its ETA.
  const arrival = status === "alongside" ? "Arrival or ETA" : inPort ? "Arrived" : "ETA";
  const live = state.whatIf && plan?.berthingOf.get(call_id);
  /** @param {Span | null} span */
  const likely = (span) => span && span.to > span.from && h("small", {}, `8 times in 10: ${range(span, zone)}`);
  return {
    Place: capital(place(berthing)),
    [arrival]: zone.moment(eta),
    "Recommended arrival": !inPort && recommended_arrival && h("strong", {}, zone.moment(recommended_arrival)),
    Start: [zone.moment(start), likely(berthing.start_range)],
    End: [zone.moment(end), likely(berthing.end_range)],
    Promised:
      berthing.promised_start != null &&
      h(missesPromise(berthing) ? "span.worse" : "span", {}, promise(berthing, zone)),
    "Wait and stay": `${wait_hours ? duration(wait_hours) : "No wait"}, then ${duration((end - start) / HOUR)}`,
    Cranes: berthing.cranes.join(", "),
    Work: (work_start !== start || work_end !== end) && period({ start: work_start, end: work_end }, zone),
    Cost: cost && money(cost, terminal.currency),
    "In the live plan": live && `${capital(place(live))}, ${zone.moment(live.start)}`,
  };
}

/** @type {(planned: PlannedCall) => Record<string, Child>} */
function callFacts(planned) {
  const { zone, calls, plan } = currentView();
  const call = calls.get(planned.call_id);
  // A what-if may have edited the call, and only its berthing knows.
  const known = planned.status === "unplaced" ? { ...call, ...call?.ship } : planned;
  const size = [
    known.length_m && `${metres(known.length_m)} long`,
    known.draught_m && `draws ${metres(known.draught_m)}`,
  ];
  return {
    ...(planned.status === "unplaced" && call ? { ETA: zone.moment(Date.parse(call.eta)) } : {}),
    "Latest departure": call?.latest_departure && zone.moment(Date.parse(call.latest_departure)),
    Ship: capital(joined(size)),
    Moves: known.moves && number(known.moves),
    Voyage: known.voyage,
    Line: known.line,
    Service: known.service,
    "Loads boxes from": call?.after?.map((id) => callIn(plan, id)?.name ?? id).join(", "),
    Priority: call?.priority != null && call.priority !== 1 && number(call.priority, 2),
    Needs: call?.equipment?.join(", "),
    Remarks: known.remarks,
    Call: joined([planned.call_id, known.imo && `IMO ${known.imo}`]),
  };
}
