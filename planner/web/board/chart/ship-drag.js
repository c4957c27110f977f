// Drag a ship to another berth, place or time, to ask what would follow. A finger pans instead.

import { move } from "../actions.js";
import { closest, h } from "../dom.js";
import { capital, place } from "../format.js";
import { tryAction } from "../service/commands.js";
import { currentView, state, update } from "../store.js";
import { MINUTE } from "../time-zone.js";
import { followDrag } from "./drag.js";
import { viewport } from "./viewport.js";

/** @typedef {Place & {start: number}} Target */
/** @typedef {import("./lanes.js").Lanes} Lanes */
/** @typedef {import("./pane.js").Pane} Pane */

const SNAP = 15 * MINUTE;
const STICKY_PX = 6;
let dragging = false;

export const isDragging = () => dragging;

/** @param {Pane} pane */
export function listenToShipDrags(pane) {
  pane.plot.addEventListener("pointerdown", (down) => {
    const berthing = pane.plan?.berthingOf.get(closest(down, ".ship")?.dataset.ship ?? "");
    if (down.button !== 0 || down.pointerType === "touch" || !berthing || berthing.status === "alongside") return;
    if (state.past) return;
    down.stopPropagation();
    drag(pane, berthing, down);
  });
}

/** @type {(pane: Pane, berthing: Berthing, down: PointerEvent) => void} */
function drag(pane, berthing, down) {
  const preview = h("div.drag-preview");
  /** @type {Target} */
  let target = berthing;
  followDrag(down, {
    move(dx, dy) {
      dragging = true;
      target = targetOf(pane.lanes, berthing, dx, dy);
      drawPreview(preview, pane.lanes, berthing, target);
      if (!preview.isConnected) pane.plot.append(preview);
    },
    end(dropped) {
      preview.remove();
      const changed =
        target.berth_id !== berthing.berth_id ||
        target.position_m !== berthing.position_m ||
        target.start !== berthing.start;
      if (dropped && changed) {
        update({ selected: berthing.call_id });
        tryAction(move(berthing, { ...target, cranes: null }));
      }
      dragging = false;
    },
  });
}

/**
 * A hand never moves along one axis alone, so a few pixels along the other change nothing.
 * @type {(lanes: Lanes, berthing: Berthing, dx: number, dy: number) => Target}
 */
function targetOf(lanes, berthing, dx, dy) {
  const { top, height } = lanes.box(berthing);
  const { berth_id, position_m } =
    Math.abs(dy) < STICKY_PX ? berthing : lanes.placeAt(top + height / 2 + dy, berthing.length_m);
  const wanted = Math.round((berthing.start + (dx / viewport.widthPx) * viewport.span) / SNAP) * SNAP;
  const earliest = Math.max(berthing.eta, Math.ceil(state.now / MINUTE) * MINUTE);
  return { berth_id, position_m, start: Math.abs(dx) < STICKY_PX ? berthing.start : Math.max(wanted, earliest) };
}

/** @type {(preview: HTMLElement, lanes: Lanes, berthing: Berthing, target: Target) => void} */
function drawPreview(preview, lanes, berthing, target) {
  const { top, height } = lanes.box({ ...berthing, ...target });
  const [left, width] = [viewport.percentAt(target.start), (100 * (berthing.end - berthing.start)) / viewport.span];
  Object.assign(preview.style, { top: `${top}px`, height: `${height}px`, left: `${left}%`, width: `${width}%` });
  preview.classList.toggle("at-right", left > 70);
  preview.replaceChildren(h("span", {}, `${capital(place(target))}, ${currentView().zone.moment(target.start)}`));
}
