// The dialogs for a token and for help.

import { byId, fill, find, onClick, onSubmit } from "../dom.js";
import { follow } from "../service/connection.js";
import { authorization, keepToken } from "../service/url-fragment.js";
import { state, watch } from "../store.js";
import { textOf } from "./fields.js";

const tokenDialog = find("#token-dialog", HTMLDialogElement);
const tokenForm = find("form", HTMLFormElement, tokenDialog);

export function offerDialogs() {
  onClick("dismiss", (_, button) => button.closest("dialog")?.close());
  byId("show-keys").addEventListener("click", () => find("#keys-dialog", HTMLDialogElement).showModal());
  byId("show-token").addEventListener("click", () =>
    askForToken("A reader's token shows plans and tries changes. A planner's token also applies them."),
  );
  onSubmit(tokenForm, useToken);
  watch(["connection"], () => {
    if (state.connection.kind !== "locked") return;
    const refused = "Authorization" in authorization();
    askForToken(refused ? "The service refused that token." : "This service needs a token before it shows its plans.");
  });
}

/** @param {string} reason */
export function askForToken(reason) {
  fill(byId("token-reason"), reason);
  if (!tokenDialog.open) tokenDialog.showModal();
}

function useToken() {
  keepToken(textOf(tokenForm, "token") ?? "");
  tokenForm.reset();
  tokenDialog.close();
  follow(state.terminalId);
}
