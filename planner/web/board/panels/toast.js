// A word on what has just happened, perhaps with a button.

import { byId, h } from "../dom.js";
import { watch } from "../store.js";

const SHOWN_MILLISECONDS = 15_000;
let timer = 0;

const dismiss = () => byId("toast").replaceChildren();

export function showToasts() {
  // An offer to undo is about one terminal.
  watch(["terminalId"], dismiss);
}

/** @type {(text: string, offer?: {label: string, act: () => void}) => void} */
export function toast(text, offer) {
  const button = offer && h("button.small", { type: "button" }, offer.label);
  const close = h("button.quiet", { type: "button", "aria-label": "Dismiss" }, "×");
  button?.addEventListener("click", () => {
    dismiss();
    offer?.act();
  });
  close.addEventListener("click", dismiss);
  byId("toast").replaceChildren(h("span", {}, text), button ?? "", close);
  clearTimeout(timer);
  timer = setTimeout(dismiss, SHOWN_MILLISECONDS);
}
