// Try an action in the what-if, apply it for everyone, or undo it.

import { messageOf } from "../format.js";
import { toast } from "../panels/toast.js";
import { state, update } from "../store.js";
import { publish, undo } from "./api.js";
import { leavePast } from "./past-plans.js";

/** @param {Action} action */
export function tryAction(action) {
  leavePast();
  update({ steps: [...state.steps.filter((step) => step.key !== action.key), action] });
}

/**
 * Send actions in their order, and offer to undo them. Each leaves the what-if once the service has it.
 * @param {Action[]} actions
 */
export async function applyActions(actions) {
  const { terminalId } = state;
  /** @type {string[]} */
  const batchIds = [];
  let canUndo = true;
  for (const batch of batchesOf(actions)) {
    if (state.terminalId !== terminalId) return;
    const { batch_id, events } = await (batch[0].send?.() ?? publish(batch.flatMap(({ events }) => events)));
    // The service refuses to undo a retraction.
    if (events?.some(({ type }) => type === "retracted")) canUndo = false;
    if (batch_id) batchIds.unshift(batch_id);
    const steps = state.steps.filter((step) => !batch.some(({ key }) => key === step.key));
    update({ steps: steps.length < state.steps.length ? steps : state.steps, sent: state.sent + 1 });
  }
  const label = actions.length === 1 ? actions[0].label : `${actions.length} steps`;
  const undoAll = () =>
    applyActions(batchIds.map((id) => undoing(id, label))).catch((error) => toast(messageOf(error)));
  toast(`Applied: ${label}.`, canUndo && batchIds.length ? { label: "Undo", act: undoAll } : undefined);
}

/**
 * The action that puts back what an event or a batch changed. Only trying it needs `events`.
 * @type {(id: string, label: string, events?: Api.Event[]) => Action}
 */
export function undoing(id, label, events = []) {
  return { key: `undo ${id}`, label: `Undo “${label}”`, events, send: () => undo(id) };
}

/** Why this user cannot apply anything, or null if they can. */
export function whyReadOnly() {
  const { applying = "off", user, role } = state.pulse ?? {};
  if (applying === "allowed") return null;
  if (applying === "off") return "Applying is off: the service was started without a write token.";
  if (user && role === "reader") return `${user} is a reader, who can try changes. Applying needs a planner's token.`;
  return "Applying needs a planner's token.";
}

/**
 * Plain actions that follow each other go in one request, so that all are taken or none.
 * @type {(actions: Action[]) => Action[][]}
 */
function batchesOf(actions) {
  /** @type {Action[][]} */
  const batches = [];
  for (const action of actions) {
    const last = batches.at(-1);
    if (last && !last[0].send && !action.send) last.push(action);
    else batches.push([action]);
  }
  return batches;
}
