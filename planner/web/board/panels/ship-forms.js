// Ask what if the chosen ship were delayed, moved or unpinned. This is the drag's equal for keyboards and fingers.

import { byId, fill, onSubmit, options } from "../dom.js";
import { delay, move, unpin, whatIsDelayed } from "../steps.js";
import { state, watch } from "../store.js";
import { selectedCall } from "./details.js";

const fields = byId("move").elements;

export function showShipForms() {
  onSubmit(byId("delay"), ({ hours }) => delay(selectedCall(), hours.valueAsNumber));
  onSubmit(byId("move"), ({ berth, position, start }) => {
    const position_m = position.value && !position.disabled ? position.valueAsNumber : null;
    move(selectedCall(), { berth_id: berth.value, position_m, start: state.view.zone.fromField(start.value) });
  });
  byId("unpin").addEventListener("click", () => unpin(selectedCall()));
  fields.berth.addEventListener("change", offerPosition);
  watch(["selected"], reset);
  watch(["selected", "view", "whatIf"], offerWhatApplies);
}

/** Only a new choice resets the form: live updates must not undo what the user is typing. */
function reset() {
  const chosen = selectedCall();
  if (!chosen) return;
  fill(fields.berth, options([...state.view.berths.keys()]));
  fields.berth.value = chosen.berth_id ?? fields.berth.options[0].value;
  fields.start.value = "";
  offerPosition();
}

function offerPosition() {
  fields.position.value = "";
  fields.position.disabled = byId("move-position").hidden = state.view.berths.get(fields.berth.value)?.quay == null;
}

function offerWhatApplies() {
  const chosen = selectedCall();
  if (!chosen) return;
  fill(byId("delay-label"), `${whatIsDelayed(chosen.call_id)} later, by hours`);
  byId("move").hidden = chosen.status === "alongside";
  byId("unpin").hidden = !state.view.pins.has(chosen.call_id);
}
