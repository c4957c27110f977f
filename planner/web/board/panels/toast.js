// A word on what has just happened.

import { byId } from "../dom.js";

const SHOWN_MILLISECONDS = 6000;
let timer;

export function toast(text) {
  byId("toast").textContent = text;
  clearTimeout(timer);
  timer = setTimeout(() => byId("toast").replaceChildren(), SHOWN_MILLISECONDS);
}
