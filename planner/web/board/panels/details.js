// The chosen ship: where it lies, why, and when it had best arrive.

import { byId, fill, h, onClick } from "../dom.js";
import { capital, duration, metres, money, number, place, reason } from "../format.js";
import { instant } from "../model.js";
import { shownPlan, state, update, watch } from "../store.js";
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
export function selectedCall() {
  const plan = shownPlan();
  return plan?.berthingOf.get(state.selected) ?? plan?.unplacedOf.get(state.selected);
}

function dismiss() {
  const cameFrom = state.mode === "table" ? "#table .selected button" : ".pane:not([hidden]) .plot";
  if (panel.contains(document.activeElement)) document.querySelector(cameFrom)?.focus();
  update({ selected: null });
}

function draw() {
  const chosen = selectedCall();
  panel.hidden = !chosen;
  if (!chosen) return;
  const facts = { ...(chosen.berth_id == null ? {} : stayFacts(chosen)), ...callFacts(chosen) };
  const pairs = Object.entries(facts).filter(([, value]) => value);
  fill(byId("details-title"), chosen.name);
  fill(
    byId("facts"),
    h("p", {}, statusBadge(chosen.status ?? "unplaced"), state.whatIf && h("span.tag", {}, "in the what-if")),
    h("p.why", {}, chosen.why ?? `${reason(chosen.reason)}. ${chosen.detail}`),
    h(
      "dl.pairs",
      {},
      pairs.map(([name, value]) => [h("dt", {}, name), h("dd", {}, value)]),
    ),
  );
}

function stayFacts(berthing) {
  const { zone, terminal, atAnchor, plan } = state.view;
  const { call_id, status, eta, start, end, wait_hours, recommended_arrival, cost } = berthing;
  const inPort = atAnchor.has(call_id) || status === "alongside";
  const live = state.whatIf && plan?.berthingOf.get(call_id);
  return {
    Place: capital(place(berthing)),
    [inPort ? "Arrived" : "ETA"]: zone.moment(eta),
    "Recommended arrival": !inPort && recommended_arrival && h("strong", {}, zone.moment(recommended_arrival)),
    Start: zone.moment(start),
    End: zone.moment(end),
    "Wait and stay": `${wait_hours ? duration(wait_hours) : "No wait"}, then ${duration((end - start) / HOUR)}`,
    Cost: cost && money(cost, terminal.currency),
    "In the live plan": live && `${capital(place(live))}, ${zone.moment(live.start)}`,
  };
}

function callFacts({ call_id, berth_id }) {
  const { zone, calls } = state.view;
  const { ship = {}, eta, moves, priority, equipment, latest_departure } = calls.get(call_id) ?? {};
  const size = [ship.length_m && `${metres(ship.length_m)} long`, ship.draught_m && `draws ${metres(ship.draught_m)}`];
  return {
    ...(berth_id == null && eta ? { ETA: zone.moment(instant(eta)) } : {}),
    "Latest departure": latest_departure && zone.moment(instant(latest_departure)),
    Ship: capital(size.filter(Boolean).join(", ")),
    Moves: moves && number(moves),
    Priority: priority != null && priority !== 1 && number(priority, 2),
    Needs: equipment?.join(", "),
    Call: [call_id, ship.imo && `IMO ${ship.imo}`].filter(Boolean).join(", "),
  };
}
