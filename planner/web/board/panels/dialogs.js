// The dialogs: closing a berth, giving a token, and help.

import { byId, fill, onClick, onSubmit, options } from "../dom.js";
import { follow } from "../service/connection.js";
import { authorization, keepToken } from "../service/url-fragment.js";
import { close } from "../steps.js";
import { state, watch } from "../store.js";
import { HOUR } from "../time-zone.js";

const [closureForm, tokenForm] = ["closure-dialog", "token-dialog"].map((id) => byId(id).querySelector("form"));

export function offerDialogs() {
  onClick("dismiss", (_, button) => button.closest("dialog").close());
  byId("show-keys").addEventListener("click", () => byId("keys-dialog").showModal());
  byId("show-token").addEventListener("click", () =>
    askForToken("The read token shows plans. The write token also applies what-ifs."),
  );
  byId("show-closure").addEventListener("click", askForClosure);
  closureForm.addEventListener("input", checkClosure);
  onSubmit(closureForm, tryClosure);
  onSubmit(tokenForm, useToken);
  watch(["connection"], () => {
    if (state.connection.kind !== "locked") return;
    askForToken(
      authorization().Authorization
        ? "The service refused that token."
        : "This service needs a token before it shows its plans.",
    );
  });
}

export function askForToken(reason) {
  fill(byId("token-reason"), reason);
  if (!byId("token-dialog").open) byId("token-dialog").showModal();
}

function useToken({ token }) {
  keepToken(token.value);
  tokenForm.reset();
  byId("token-dialog").close();
  follow(state.terminalId);
}

function askForClosure() {
  const { berth, start, end } = closureForm.elements;
  const { zone, berths } = state.view;
  const nextHour = zone.instant(Math.ceil(zone.wall(state.now) / HOUR) * HOUR);
  fill(berth, options([...berths.keys()]));
  closureForm.reset();
  start.value = zone.toField(nextHour);
  end.value = zone.toField(nextHour + 12 * HOUR);
  checkClosure();
  byId("closure-dialog").showModal();
}

function checkClosure() {
  const { start, end } = closureForm.elements;
  end.setCustomValidity(end.value && end.value <= start.value ? "The closure must end after it starts." : "");
}

function tryClosure({ berth, start, end, reason }) {
  const { zone } = state.view;
  const times = { start: zone.fromField(start.value), end: zone.fromField(end.value) };
  byId("closure-dialog").close();
  close({ berth_id: berth.value, ...times, reason: reason.value.trim() || null });
}
