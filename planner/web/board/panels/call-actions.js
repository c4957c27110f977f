// The buttons that report on the chosen call: arrived, berthed, sailed, confirmed, edited, cancelled.

import { arrived, berthed, cancel, confirm, sailed, unconfirm } from "../actions.js";
import { byId, fill, h, onClick } from "../dom.js";
import { messageOf } from "../format.js";
import { callIn } from "../model.js";
import { currentView, state, watch } from "../store.js";
import { HOUR } from "../time-zone.js";
import { form, openActionForm } from "./action-dialog.js";
import { showAgentNotice } from "./agent-notice.js";
import { askForEdit } from "./call-form.js";
import { offerQuayFields, placeFields, placeOf, timeInput, timeOf } from "./fields.js";
import { toast } from "./toast.js";

/** @typedef {{label: string, applies: (call: PlannedCall, view: View) => boolean, open: (call: PlannedCall) => unknown}} Button */

/** @param {PlannedCall} call */
const isComing = ({ status }) => status !== "alongside";
/** @param {PlannedCall} call */
const isOverdue = (call) => call.status === "unplaced" && call.reason === "overdue";

/** @type {Button[]} */
const BUTTONS = [
  {
    label: "Arrived…",
    applies: (call, view) => isComing(call) && !view.atAnchor.has(call.call_id),
    open: askForArrival,
  },
  { label: "Berthed…", applies: isComing, open: askForBerthing },
  { label: "Sailed…", applies: (call) => !isComing(call) || isOverdue(call), open: askForSailing },
  { label: "Correct or shift…", applies: (call) => !isComing(call), open: askForBerthing },
  { label: "Confirm time…", applies: (call) => isComing(call) && call.status !== "unplaced", open: askForConfirmation },
  {
    label: "Unconfirm…",
    applies: (call, view) => isComing(call) && view.confirmed.has(call.call_id),
    open: askToUnconfirm,
  },
  { label: "Notice…", applies: ({ status }) => status !== "unplaced", open: ({ call_id }) => showAgentNotice(call_id) },
  { label: "Edit…", applies: () => true, open: askForEdit },
  { label: "Cancel call…", applies: isComing, open: askToCancel },
];

/** Reports are about the live plan's call, whatever a what-if makes of it. */
const liveCall = () => (state.past ? undefined : callIn(state.view?.plan, state.selected));

export function showCallActions() {
  onClick("call-action", async (label) => {
    const call = liveCall();
    try {
      if (call) await BUTTONS.find((button) => button.label === label)?.open(call);
    } catch (error) {
      toast(messageOf(error));
    }
  });
  watch(["selected", "view"], () => {
    const call = liveCall();
    const offered = call ? BUTTONS.filter(({ applies }) => applies(call, currentView())) : [];
    fill(
      byId("call-actions"),
      offered.map(({ label }) => h("button", { type: "button", "data-call-action": label }, label)),
    );
  });
}

/** A fact cannot lie ahead; the hour allows for clocks that differ. */
function reportedTime() {
  const at = timeOf(form, "at") ?? state.now;
  if (state.pulse?.clock === "wall" && at > state.now + HOUR)
    throw new Error("That time has not come yet. Check the date.");
  return at;
}

/** @param {PlannedCall} call */
function askForArrival(call) {
  openActionForm({
    title: `${call.name} has arrived`,
    content: timeInput("At the anchorage since", "at", state.now),
    actions: () => [arrived(call, reportedTime())],
  });
}

/** @param {PlannedCall} call */
function askForBerthing(call) {
  const planned = call.status === "unplaced" ? undefined : call;
  const isAlongside = planned?.status === "alongside";
  openActionForm({
    title: `${call.name} has berthed`,
    content: [
      isAlongside && h("p", {}, "Another berth with a later time is a shift. Anything else corrects the report."),
      timeInput("Alongside since", "at", isAlongside ? planned.start : state.now),
      placeFields(planned?.berth_id),
    ],
    onChange(changed) {
      if (changed == null || changed instanceof HTMLSelectElement) offerQuayFields(form, changed ? undefined : planned);
    },
    actions: () => [berthed(call, placeOf(form), reportedTime())],
  });
}

/** @param {PlannedCall} call */
function askForSailing(call) {
  openActionForm({
    title: `${call.name} has sailed`,
    content: timeInput("Left the berth at", "at", state.now),
    actions() {
      const at = reportedTime();
      if (call.status === "alongside" && at < call.start) {
        throw new Error(`It berthed later than that, at ${currentView().zone.moment(call.start)}.`);
      }
      return [sailed(call, at)];
    },
  });
}

/** @param {PlannedCall} call */
function askForConfirmation(call) {
  if (call.status === "unplaced") return;
  const start = () => timeOf(form, "start") ?? call.start;
  openActionForm({
    title: `Confirm a time to ${call.name}`,
    content: [
      timeInput("Berthing time agreed with the ship", "start", call.start),
      h("p", {}, "The ship is not planned earlier, and is promised this time unless it comes later."),
    ],
    applyLabel: "Confirm",
    actions() {
      if (start() < call.eta)
        throw new Error(`That is before its ETA, ${currentView().zone.moment(call.eta)}. Bring the ETA forward first.`);
      return [confirm(call, start())];
    },
    onApplied: () => showAgentNotice(call.call_id, start()),
  });
}

/** @param {PlannedCall} call */
function askToUnconfirm(call) {
  const content = h("p", {}, "The ship loses that promise, and may be planned at any time again.");
  openActionForm({ title: `Withdraw the time confirmed to ${call.name}`, content, actions: () => [unconfirm(call)] });
}

/** @param {PlannedCall} call */
function askToCancel(call) {
  openActionForm({
    title: `Cancel the call of ${call.name}`,
    content: h("p", {}, "It leaves the plan, and other ships may take its place. The history can undo this."),
    applyLabel: "Cancel the call",
    actions: () => [cancel(call)],
  });
}
