// What needs a planner's eye in the live plan: unplaced calls, warnings, closures and the latest changes.

import { byId, fill, h, onClick } from "../dom.js";
import { berth, capital, number, period, reason } from "../format.js";
import { reopen } from "../steps.js";
import { state, watch } from "../store.js";
import { callButton, changeLine, list } from "./components.js";

export function showNotices() {
  onClick("reopen", (id) => reopen(state.view.closures.find((closure) => closure.closure_id === id)));
  watch(["view", "history"], () => {
    const { view, history } = state;
    const closures = (view?.closures ?? []).filter(({ end }) => end > state.now);
    fill(
      byId("notices"),
      group("unplaced", "Unplaced calls", view?.plan?.unplaced ?? [], unplacedLine, "None."),
      group("warnings", "Warnings", view?.plan?.warnings ?? [], (warning) => warning, "None."),
      group("closures", "Closures", closures, closureLine, "None."),
      group("history", "Latest changes", history, historyLine, "None since this page was opened."),
    );
  });
}

function group(id, title, items, line, whenEmpty) {
  const amount = items.length > 0 && id !== "history" && h("span.count", {}, number(items.length));
  const body = items.length ? list(items, line) : h("p.note", {}, state.view ? whenEmpty : "Not known yet.");
  return h("div", { id }, h("h2", {}, title, amount), body);
}

function unplacedLine(call) {
  return [callButton(call), " ", h("span.tag", {}, reason(call.reason)), h("p", {}, call.detail)];
}

function closureLine(closure) {
  return [
    h("button.small", { type: "button", "data-reopen": closure.closure_id }, "Reopen…"),
    h("strong", {}, capital(berth(closure.berth_id))),
    closure.reason && `: ${closure.reason}`,
    h("p", {}, period(closure, state.view.zone)),
  ];
}

function historyLine(change) {
  return [h("time", {}, state.view.zone.clock(change.at)), h("span", {}, changeLine(change, state.view.zone))];
}
