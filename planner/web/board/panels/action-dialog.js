// The dialog in which an action is filled in, and then tried or applied. What was typed stays if the service refuses it.

import { byId, fill, find, onSubmit } from "../dom.js";
import { messageOf } from "../format.js";
import { applyActions, tryAction, whyReadOnly } from "../service/commands.js";
import { watch } from "../store.js";

/**
 * @typedef {object} ActionForm
 * @property {string} title
 * @property {Child} content
 * @property {() => Action[]} actions What the form now asks for. It throws if that cannot be done.
 * @property {string} [applyLabel]
 * @property {(changed: EventTarget | null) => void} [onChange]
 * @property {() => void} [onApplied]
 * @property {boolean} [wide]
 */

const dialog = find("#action-dialog", HTMLDialogElement);
export const form = find("form", HTMLFormElement, dialog);
const [applyButton, tryButton] = ["apply", "try"].map((value) => find(`[value=${value}]`, HTMLButtonElement, form));
/** @type {ActionForm | null} */
let current = null;
let blocked = false;

export function offerActionDialog() {
  onSubmit(form, submit);
  form.addEventListener("change", ({ target }) => current?.onChange?.(target));
  watch(["pulse"], drawButtons);
  watch(["terminalId"], () => dialog.close());
}

/** @param {ActionForm} actionForm */
export function openActionForm(actionForm) {
  current = actionForm;
  fill(byId("action-title"), actionForm.title);
  fill(applyButton, actionForm.applyLabel ?? "Apply");
  byId("action-fields").replaceChildren();
  fill(byId("action-fields"), actionForm.content);
  dialog.classList.toggle("wide", actionForm.wide ?? false);
  showProblem(null);
  blockButtons(false);
  actionForm.onChange?.(null);
  if (!dialog.open) dialog.showModal();
}

/** @param {unknown} error */
export function showProblem(error) {
  fill(byId("action-error"), error != null && messageOf(error).replace(/^events\[\d+\], /, ""));
  byId("action-error").hidden = error == null;
}

/** @param {boolean} isBlocked */
export function blockButtons(isBlocked) {
  blocked = isBlocked;
  drawButtons();
}

function drawButtons() {
  const reason = whyReadOnly();
  applyButton.disabled = blocked || reason != null;
  tryButton.disabled = blocked;
  fill(byId("action-note"), reason ?? "Trying shows the result beside the live plan, and nobody else sees it.");
}

/** @param {string} button */
async function submit(button) {
  const submitted = current;
  if (!submitted || blocked) return;
  blockButtons(true);
  try {
    const actions = submitted.actions();
    if (button === "try") actions.forEach(tryAction);
    else await applyActions(actions);
    if (current !== submitted) return;
    dialog.close();
    if (button !== "try") submitted.onApplied?.();
  } catch (error) {
    if (current !== submitted) return;
    showProblem(error);
    if (!dialog.open) dialog.showModal();
  }
  blockButtons(false);
}
