// The what-if's steps, its figures beside the live plan's, and applying it.

import { byId, fill, find, h, onClick } from "../dom.js";
import { count, messageOf, number } from "../format.js";
import { changesBetween, missesPromise, total } from "../model.js";
import { applyActions, whyReadOnly } from "../service/commands.js";
import { currentView, state, update, watch } from "../store.js";
import { changeLine, list } from "./components.js";
import { askForToken } from "./dialogs.js";

let publishing = false;

export function showWhatIf() {
  onClick("remove", (key) => update({ steps: state.steps.filter((step) => step.key !== key) }));
  byId("discard").addEventListener("click", () => update({ steps: [] }));
  byId("apply").addEventListener("click", apply);
  watch(["steps", "whatIf", "whatIfError"], draw);
  watch(["steps", "whatIf", "pulse"], offerApply);
  watch(["steps"], () => state.steps.length && byId("what-if").scrollIntoView({ block: "start" }));
}

function draw() {
  const { steps, whatIf, whatIfError } = state;
  /** @param {Action} step */
  const line = ({ key, label }) =>
    h(
      "li",
      {},
      h("span", {}, label),
      h("button.quiet", { type: "button", "data-remove": key, "aria-label": `Remove: ${label}` }, "×"),
    );
  byId("what-if").hidden = steps.length === 0;
  byId("what-if-error").hidden = !whatIfError;
  fill(byId("what-if-error"), whatIfError != null && messageOf(whatIfError));
  fill(byId("what-if-progress"), !whatIfError && whatIf?.steps !== steps && "planning…");
  fill(byId("steps"), steps.map(line));
  fill(byId("outcome"), whatIf && outcome(whatIf));
}

/** @param {WhatIf} whatIf */
function outcome({ plan, baseline }) {
  const changes = changesBetween(baseline, plan);
  const warnings = plan.warnings.filter((warning) => !baseline.warnings.includes(warning));
  const unplaced = plan.unplaced.filter(({ call_id }) => !baseline.unplacedOf.has(call_id));
  const troubles = [...unplaced.map(({ name, detail }) => `${name} has no place. ${detail}`), ...warnings];
  const headings = ["", "Live", "What if", "Change"].map((title) => h("th", { scope: "col" }, title));
  return [
    h("table", {}, h("thead", {}, h("tr", {}, headings)), h("tbody", {}, comparison(baseline, plan))),
    troubles.length > 0 && h("div.error", {}, list(troubles, String)),
    h("h3", {}, changes.length ? `${count(changes.length, "ship")} affected` : "No ship is affected"),
    list(changes, (change) => changeLine(change, currentView().zone)),
  ];
}

/** @type {(baseline: Plan, plan: Plan) => Child} */
function comparison(baseline, plan) {
  const { currency, objective } = currentView().terminal;
  /** @type {(name: string, measure: (plan: Plan) => number, digits: number) => HTMLElement} */
  const row = (name, measure, digits) => {
    const [before, after] = [measure(baseline), measure(plan)];
    const difference = number(after - before, digits);
    const verdict = difference === "0" ? "" : after > before ? ".worse" : ".better";
    const cells = [number(before, digits), number(after, digits)].map((text) => h("td", {}, text));
    return h(
      "tr",
      {},
      h("th", { scope: "row" }, name),
      cells,
      h(`td${verdict}`, {}, verdict === ".worse" && "+", difference),
    );
  };
  const promised = [...baseline.berthings, ...plan.berthings].some(({ promised_start }) => promised_start != null);
  return [
    total(baseline, "cost") + total(plan, "cost") > 0 && row(`Cost, ${currency}`, (each) => total(each, "cost"), 0),
    row("Waiting, h", (each) => total(each, "wait_hours"), 1),
    objective === "time" && row("In port, h", ({ objective_value }) => objective_value ?? 0, 1),
    promised && row("Promises missed", ({ berthings }) => berthings.filter(missesPromise).length, 0),
    row("Unplaced", ({ unplaced }) => unplaced.length, 0),
  ];
}

/** Only steps whose outcome is on the screen can be applied. */
function offerApply() {
  const isOff = (state.pulse?.applying ?? "off") === "off";
  find("#apply", HTMLButtonElement).disabled = publishing || isOff || state.whatIf?.steps !== state.steps;
  fill(byId("apply-note"), whyReadOnly() ?? "Applying publishes these steps as events, for everyone.");
}

async function apply() {
  const refusal = whyReadOnly();
  if (refusal) return askForToken(refusal);
  publishing = true;
  offerApply();
  try {
    await applyActions(state.steps);
  } catch (error) {
    update({ whatIfError: new Error(`Applying failed, and can safely be tried again. ${messageOf(error)}`) });
  }
  publishing = false;
  offerApply();
}
