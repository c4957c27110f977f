// Ask what if the chosen ship came later or earlier, or were moved or unpinned: a drag's equal for keys and fingers.

import { move, retime, unpin, whatCanShift } from "../actions.js";
import { byId, fill, find, onSubmit } from "../dom.js";
import { tryAction } from "../service/commands.js";
import { currentView, state, watch } from "../store.js";
import { selectedCall } from "./details.js";
import { numberOf, offerQuayFields, placeFields, placeOf, timeInput, timeOf } from "./fields.js";

const [retimeForm, moveForm] = ["#retime", "#move"].map((selector) => find(selector, HTMLFormElement));
/** @type {string | undefined} */
let filledFor;

export function showWhatIfForms() {
  onSubmit(retimeForm, (sign) => ask((call) => retime(call, Number(sign) * (numberOf(retimeForm, "hours") ?? 0))));
  onSubmit(moveForm, () => ask((call) => move(call, { ...placeOf(moveForm), start: timeOf(moveForm, "start") })));
  byId("unpin").addEventListener("click", () => ask(unpin));
  moveForm.addEventListener("change", ({ target }) => target instanceof HTMLSelectElement && offerQuayFields(moveForm));
  watch(["selected", "view", "whatIf"], draw);
}

/** @param {(call: PlannedCall) => Action} actionOf */
function ask(actionOf) {
  const call = selectedCall();
  if (call) tryAction(actionOf(call));
}

function draw() {
  const call = selectedCall();
  // Only a new choice resets the form: live updates must not undo what the user is typing.
  if (call && call.call_id !== filledFor) {
    const place = placeFields(call.status === "unplaced" ? undefined : call.berth_id);
    byId("move-fields").replaceChildren(...place, timeInput("Start (empty: when best)", "start", null, false));
    offerQuayFields(moveForm);
  }
  filledFor = call?.call_id;
  if (!call) return;
  const verb = whatCanShift(call.call_id);
  fill(byId("retime-label"), `${verb} later or earlier, by hours`);
  byId("ask").hidden = state.past != null;
  byId("bring-forward").hidden = verb === "berths";
  moveForm.hidden = call.status === "alongside";
  byId("unpin").hidden = !currentView().pinned.has(call.call_id);
}
