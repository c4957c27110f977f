// The terminal, its clock, and whether what the board shows can be trusted.

import { byId, fill, find, options } from "../dom.js";
import { capital } from "../format.js";
import { follow } from "../service/connection.js";
import { state, watch } from "../store.js";
import { MINUTE } from "../time-zone.js";

// The service replans within 5 minutes of a start that did not happen, so one this old means that nobody is planning.
const MISSED_START = 15 * MINUTE;

export function showHeader() {
  const picker = find("#terminal", HTMLSelectElement);
  picker.addEventListener("change", () => follow(picker.value));
  watch(["terminalIds", "terminalId"], () => {
    fill(picker, options(state.terminalIds));
    picker.value = state.terminalId ?? "";
    picker.hidden = state.terminalIds.length === 0;
    document.title = state.terminalId ? `${state.terminalId} · Berth board` : "Berth board";
  });
  watch(["view", "now", "pulse"], showTimes);
  watch(["connection", "live", "pulse"], showConnectionState);
  watch(["pulse"], showUser);
}

function showUser() {
  const { user, applying } = state.pulse ?? {};
  const role = applying === "allowed" ? "planner" : "reader";
  fill(byId("show-token"), state.pulse ? (user ? `${user}, ${role}` : capital(role)) : "Token");
}

function showTimes() {
  const { view, now, pulse } = state;
  const plan = view?.plan;
  fill(byId("clock-time"), view?.zone.moment(now));
  fill(byId("clock-zone"), view?.zone.name.replaceAll("_", " "), view && pulse?.clock === "event" && ", event clock");
  fill(
    byId("plan-version"),
    plan && `Plan ${plan.version}`,
    plan?.planned_at && `, made ${view?.zone.moment(plan.planned_at)}`,
  );
}

function showConnectionState() {
  const [name, explanation] = condition();
  fill(byId("connection"), name);
  fill(byId("banner"), explanation);
  byId("banner").hidden = !explanation;
  document.body.dataset.condition = name.toLowerCase();
}

function condition() {
  const { connection, live: view, pulse, now } = state;
  const doubt = view?.plan ? " The plan below may be out of date." : "";
  if (connection.kind === "connecting") return ["Connecting"];
  if (connection.kind === "locked") return ["Locked", "This service needs a token before it shows its plans."];
  if (connection.kind === "lost") return ["Disconnected", `Disconnected. ${connection.reason}${doubt} Trying again…`];
  if (pulse?.trouble)
    return ["Stale", `Stale. The service is not planning: ${pulse.trouble.replace(/\.$/, "")}.${doubt}`];
  /** @param {Berthing} berthing */
  const missed = ({ status, start }) => status !== "alongside" && start < now - MISSED_START;
  if (pulse?.clock === "wall" && view?.plan?.berthings.some(missed)) {
    return ["Stale", `Stale. A planned start has passed and no new plan has come.${doubt}`];
  }
  return ["Live"];
}
