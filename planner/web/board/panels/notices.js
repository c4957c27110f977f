// What needs a planner's eye: net changes, unplaced calls, warnings and closures. A line above the plan sums them up.

import { reopen } from "../actions.js";
import { byId, fill, h, onClick } from "../dom.js";
import { capital, change, count, joined, number, period, reason, resource } from "../format.js";
import { tryAction } from "../service/commands.js";
import { currentView, shownNow, state, update, watch } from "../store.js";
import { callButton, changeLine, list, markPressed } from "./components.js";

const MAX_CHANGES_IN_LINE = 8;
const MAX_EARLIER_CHANGES = 5;
/** @type {string[]} The live plan's warnings and unplaced calls, the one that came last first. */
let alerts = [];

export function showNotices() {
  onClick("reopen", (id) => {
    const closure = currentView().closures.find(({ closure_id }) => closure_id === id);
    if (closure) tryAction(reopen(closure));
  });
  onClick("tab", (tab) => update({ tab }));
  onClick("jump", (id) => {
    update({ tab: "notices" });
    (id === "warnings" && state.view?.plan?.unplaced.length ? byId("unplaced") : byId(id)).scrollIntoView({
      block: "start",
    });
  });
  watch(["tab", "printing"], () => {
    const shown = state.printing ? "notices" : state.tab;
    markPressed("tab", (tab) => tab === state.tab);
    for (const id of ["notices", "history"]) byId(id).hidden = id !== shown;
  });
  watch(["view", "news"], () => {
    drawSummary();
    drawLists();
  });
}

function drawSummary() {
  const { view, news, past } = state;
  const [latest] = past ? [] : news;
  const changes =
    view && latest?.changes.slice(0, MAX_CHANGES_IN_LINE).map((each) => `${each.name} ${change(each, view.zone)}`);
  const heading =
    view &&
    latest &&
    `Since the news at ${view.zone.clock(latest.at)}, ${latest.changes.length ? `${count(latest.changes.length, "change")}: ` : "no ship has moved."}`;
  fill(byId("latest-changes"), heading && h("strong", {}, heading), changes?.join("; "));
  byId("latest-changes").hidden = !heading;

  const { warnings = [], unplaced = [] } = view?.plan ?? {};
  const current = [...unplaced.map(({ name }) => `${name} has no place.`), ...warnings];
  alerts = newestFirst(current, alerts);
  const amounts = joined([
    unplaced.length && `${number(unplaced.length)} unplaced`,
    warnings.length && count(warnings.length, "warning"),
  ]);
  fill(byId("alerts"), amounts && h("strong", {}, `${amounts}: `), alerts[0]);
  byId("alerts").hidden = alerts.length === 0;
}

/**
 * An alert whose figures alone have changed keeps its place, so that it does not hide one that is news.
 * @type {(current: string[], before: string[]) => string[]}
 */
function newestFirst(current, before) {
  /** @param {string} text */
  const wording = (text) => text.replace(/\d+( h| min)?\s*/g, "");
  const fresh = current.filter((text) => !before.includes(text));
  const revisions = new Map(fresh.map((text) => [wording(text), text]));
  const kept = before.flatMap((text) => (current.includes(text) ? text : (revisions.get(wording(text)) ?? [])));
  return [...new Set([...fresh.filter((text) => !kept.includes(text)), ...kept])];
}

function drawLists() {
  const { view, past } = state;
  const closures = (view?.closures ?? []).filter(({ end }) => end > shownNow());
  const warnings = alerts.filter((text) => view?.plan?.warnings.includes(text));
  fill(
    byId("notices"),
    group("unplaced", "Unplaced calls", view?.plan?.unplaced ?? [], unplacedLine),
    group("warnings", "Warnings", warnings, (warning) => warning),
    !past && h("div", { id: "changes" }, view && netChanges(view.zone)),
    group("closures", "Closures", closures, closureLine),
  );
}

/**
 * @template T
 * @param {string} id
 * @param {string} title
 * @param {T[]} items
 * @param {(item: T) => Child} line
 */
function group(id, title, items, line) {
  const amount = items.length
    ? h("span.count", {}, number(items.length))
    : h("small", {}, state.view ? "none" : "not known yet");
  return h("div", { id }, h("h2", {}, title, amount), items.length > 0 && list(items, line));
}

/** @param {Zone} zone */
function netChanges(zone) {
  const [latest, ...earlier] = state.news;
  /** @param {Change} each */
  const line = (each) => changeLine(each, zone);
  return [
    h("h2", {}, "Net changes", h("small", {}, latest ? `since the news at ${zone.clock(latest.at)}` : "none yet")),
    latest &&
      h("div.latest", {}, latest.changes.length ? list(latest.changes, line) : h("p.note", {}, "No ship has moved.")),
    earlier.map(({ at, changes }) =>
      h("div.earlier", {}, h("h3", {}, `Before that, at ${zone.clock(at)}`), list(changes, line, MAX_EARLIER_CHANGES)),
    ),
  ];
}

/** @param {Unplaced} call */
function unplacedLine(call) {
  return [callButton(call), " ", h("span.tag", {}, reason(call.reason)), h("p", {}, call.detail)];
}

/** @param {Closure} closure */
function closureLine(closure) {
  const label = closure.crane_id ? "Back in service…" : "Reopen…";
  return [
    !state.past && h("button.small", { type: "button", "data-reopen": closure.closure_id }, label),
    h("strong", {}, capital(resource(closure))),
    closure.reason && `: ${closure.reason}`,
    h("p", {}, period(closure, currentView().zone)),
  ];
}
