// The buttons above the plan.

import { goToNow, onViewportChange, pan, viewport, zoomTo } from "../chart/viewport.js";
import { byId, h, onClick } from "../dom.js";
import { planAsCsv } from "../service/api.js";
import { state, update, watch } from "../store.js";
import { DAY } from "../time-zone.js";
import { toast } from "./toast.js";

export function showToolbar() {
  onClick("mode", (mode) => update({ mode }));
  onClick("pan", (share) => pan(Number(share)));
  onClick("days", (days) => zoomTo(days * DAY));
  byId("go-to-now").addEventListener("click", () => goToNow(state.now));
  byId("download").addEventListener("click", () => download().catch((error) => toast(error.message)));
  byId("print").addEventListener("click", () => print());
  addEventListener("beforeprint", () => update({ printing: true }));
  addEventListener("afterprint", () => update({ printing: false }));
  onViewportChange(() => press("days", (days) => days * DAY === viewport.span));
  watch(["mode"], () => {
    document.body.dataset.showing = state.mode;
    press("mode", (mode) => mode === state.mode);
  });
  watch(["view"], () => {
    byId("download").disabled = !state.view?.plan;
    byId("show-closure").disabled = !state.view;
  });
}

function press(name, isPressed) {
  for (const button of document.querySelectorAll(`[data-${name}]`)) {
    button.setAttribute("aria-pressed", isPressed(button.dataset[name]));
  }
}

/** The byte order mark makes spreadsheets read names as UTF-8. */
async function download() {
  const { terminalId } = state;
  const href = URL.createObjectURL(new Blob(["\ufeff", await planAsCsv(terminalId)], { type: "text/csv" }));
  h("a", { href, download: `${terminalId}-plan.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
