// The form that closes a berth, or takes a crane out of service.

import { close, newId } from "../actions.js";
import { currentView, state } from "../store.js";
import { HOUR } from "../time-zone.js";
import { form, openActionForm } from "./action-dialog.js";
import { input, select, textOf, timeInput, timeOf } from "./fields.js";

/** @param {"berth" | "crane"} kind */
export function askForClosure(kind) {
  const { zone, terminal } = currentView();
  const isCrane = kind === "crane";
  const ids = (isCrane ? terminal.cranes : terminal.berths).map(({ id }) => id);
  // A crane has usually broken down already; a berth's closure is planned ahead.
  const from = isCrane ? state.now : zone.instant(Math.ceil(zone.wall(state.now) / HOUR) * HOUR);
  const closure_id = newId();
  openActionForm({
    title: isCrane ? "Take a crane out of service" : "Close a berth",
    content: [
      select(isCrane ? "Crane" : "Berth", kind, ids),
      timeInput("From (local time)", "start", from),
      timeInput("Until (empty: until further notice)", "end", from + 12 * HOUR, false),
      input("Reason", "reason", { maxlength: 500, placeholder: isCrane ? "Breakdown" : "Dredging" }),
    ],
    actions() {
      const [start, end] = [timeOf(form, "start") ?? from, timeOf(form, "end") ?? Infinity];
      if (end <= start) throw new Error("It must end after it starts.");
      const what = { berth_id: textOf(form, "berth"), crane_id: textOf(form, "crane") };
      return [close({ closure_id, ...what, start, end, reason: textOf(form, "reason") })];
    },
  });
}
