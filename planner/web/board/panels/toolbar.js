// The buttons above the plan.

import { goToNow, onViewportChange, pan, viewport, zoomTo } from "../chart/viewport.js";
import { byId, find, h, onClick } from "../dom.js";
import { messageOf } from "../format.js";
import { getCsv } from "../service/api.js";
import { shownNow, state, update, watch } from "../store.js";
import { DAY } from "../time-zone.js";
import { askForNewCall } from "./call-form.js";
import { askForClosure } from "./closure-form.js";
import { markPressed } from "./components.js";
import { toast } from "./toast.js";

export function showToolbar() {
  onClick("mode", (mode) => update({ mode }));
  onClick("pan", (share) => pan(Number(share)));
  onClick("days", (days) => zoomTo(Number(days) * DAY));
  byId("go-to-now").addEventListener("click", () => goToNow(shownNow()));
  byId("add-call").addEventListener("click", askForNewCall);
  byId("close-berth").addEventListener("click", () => askForClosure("berth"));
  byId("close-crane").addEventListener("click", () => askForClosure("crane"));
  byId("download").addEventListener("click", () => download().catch((error) => toast(messageOf(error))));
  byId("print").addEventListener("click", () => print());
  addEventListener("beforeprint", () => update({ printing: true }));
  addEventListener("afterprint", () => update({ printing: false }));
  onViewportChange(() => markPressed("days", (days) => Number(days) * DAY === viewport.span));
  watch(["mode"], () => {
    document.body.dataset.showing = state.mode;
    markPressed("mode", (mode) => mode === state.mode);
  });
  watch(["view"], () => {
    const { view, past } = state;
    find("#download", HTMLButtonElement).disabled = !view?.plan;
    byId("close-crane").hidden = !view?.terminal.cranes.length;
    for (const id of ["add-call", "choose-sheet", "close-berth", "close-crane"]) {
      find(`#${id}`, HTMLButtonElement).disabled = !view || past != null;
    }
  });
}

/** The byte order mark makes spreadsheets read names as UTF-8. */
async function download() {
  const { terminalId, past, view } = state;
  const version = past ? view?.plan?.version : undefined;
  const href = URL.createObjectURL(new Blob(["\ufeff", await getCsv(version)], { type: "text/csv" }));
  h("a", { href, download: `${terminalId}-plan${version ? `-${version}` : ""}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
