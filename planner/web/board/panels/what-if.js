// The what-if's steps, its figures beside the live plan's, and applying it.

import { byId, fill, h, onClick } from "../dom.js";
import { count, number } from "../format.js";
import { changesBetween } from "../model.js";
import { publish } from "../service/api.js";
import { remove } from "../steps.js";
import { state, update, watch } from "../store.js";
import { changeLine, list } from "./components.js";
import { askForToken } from "./dialogs.js";
import { toast } from "./toast.js";

const MAX_CHANGES_LISTED = 6;
const APPLY_NOTES = {
  allowed: "Applying publishes these steps as events, for everyone.",
  needs_token: "Applying needs the write token.",
  off: "Applying is off: the service was started without a write token.",
};
let publishing = false;

export function showWhatIf() {
  onClick("remove", remove);
  byId("discard").addEventListener("click", () => update({ steps: [] }));
  byId("apply").addEventListener("click", apply);
  watch(["steps", "whatIf", "whatIfError"], draw);
  watch(["steps", "whatIf", "pulse"], offerApply);
  watch(["steps"], () => state.steps.length && byId("what-if").scrollIntoView({ block: "start" }));
}

function draw() {
  const { steps, whatIf, whatIfError } = state;
  const removal = ({ key, label }) =>
    h("button.quiet", { type: "button", "data-remove": key, "aria-label": `Undo: ${label}` }, "×");
  byId("what-if").hidden = steps.length === 0;
  byId("what-if-error").hidden = !whatIfError;
  fill(byId("what-if-error"), whatIfError?.message);
  fill(byId("what-if-progress"), !whatIfError && whatIf?.steps !== steps && "planning…");
  fill(
    byId("steps"),
    steps.map((step) => h("li", {}, h("span", {}, step.label), removal(step))),
  );
  fill(byId("outcome"), whatIf && outcome(whatIf));
}

function outcome({ plan, baseline }) {
  const changes = changesBetween(baseline, plan);
  const warnings = plan.warnings.filter((warning) => !baseline.warnings.includes(warning));
  const unplaced = plan.unplaced.filter(({ call_id }) => !baseline.unplacedOf.has(call_id));
  const troubles = [...unplaced.map(({ name, detail }) => `${name} has no place. ${detail}`), ...warnings];
  const headings = ["", "Live", "What if", "Change"].map((title) => h("th", { scope: "col" }, title));
  return [
    h("table", {}, h("thead", {}, h("tr", {}, headings)), h("tbody", {}, comparison(baseline, plan))),
    troubles.length > 0 &&
      h(
        "div.error",
        {},
        list(troubles, (text) => text, MAX_CHANGES_LISTED),
      ),
    h("h3", {}, changes.length ? `${count(changes.length, "ship")} affected` : "No ship is affected"),
    list(changes, (change) => changeLine(change, state.view.zone), MAX_CHANGES_LISTED),
  ];
}

function comparison(baseline, plan) {
  const { currency, objective } = state.view.terminal;
  const total =
    (field) =>
    ({ berthings }) =>
      berthings.reduce((sum, berthing) => sum + berthing[field], 0);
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
  return [
    (total("cost")(baseline) > 0 || total("cost")(plan) > 0) && row(`Cost, ${currency}`, total("cost"), 0),
    row("Waiting, h", total("wait_hours"), 1),
    objective === "time" && row("In port, h", ({ objective_value }) => objective_value, 1),
    row("Unplaced", ({ unplaced }) => unplaced.length, 0),
  ];
}

/** Only steps whose outcome is on the screen can be applied. */
function offerApply() {
  const applying = state.pulse?.applying ?? "off";
  byId("apply").disabled = publishing || applying === "off" || state.whatIf?.steps !== state.steps;
  fill(byId("apply-note"), APPLY_NOTES[applying]);
}

async function apply() {
  if (state.pulse.applying === "needs_token") return askForToken("Applying a what-if needs the write token.");
  const { steps, terminalId } = state;
  publishing = true;
  offerApply();
  try {
    await publish(
      terminalId,
      steps.map((step) => step.event),
    );
    update({ steps: state.steps.filter((step) => !steps.includes(step)) });
    toast(`Published ${count(steps.length, "event")}. The live plan follows.`);
  } catch (error) {
    update({ whatIfError: new Error(`Applying failed, and can safely be tried again. ${error.message}`) });
  }
  publishing = false;
  offerApply();
}
