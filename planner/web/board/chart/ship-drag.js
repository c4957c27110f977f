// Drag a ship to another berth, place or time, to ask what would follow. A finger pans instead.

import { h } from "../dom.js";
import { capital, place } from "../format.js";
import { move } from "../steps.js";
import { state, update } from "../store.js";
import { MINUTE } from "../time-zone.js";
import { followDrag } from "./drag.js";
import { viewport } from "./viewport.js";

const SNAP = 15 * MINUTE;
const STICKY_PX = 6;
let dragging = false;

export const isDragging = () => dragging;

export function listenToShipDrags(pane) {
  pane.plot.addEventListener("pointerdown", (down) => {
    const berthing = pane.plan?.berthingOf.get(down.target.closest(".ship")?.dataset.ship);
    if (down.button !== 0 || down.pointerType === "touch" || !berthing || berthing.status === "alongside") return;
    down.stopPropagation();
    drag(pane, berthing, down);
  });
}

function drag(pane, berthing, down) {
  const preview = h("div.drag-preview");
  let target;
  followDrag(down, {
    move(dx, dy) {
      dragging = true;
      target = targetOf(pane.lanes, berthing, dx, dy);
      drawPreview(preview, pane.lanes, berthing, target);
      if (!preview.isConnected) pane.plot.append(preview);
    },
    end(dropped) {
      preview.remove();
      const changed = ["berth_id", "position_m", "start"].some((field) => target[field] !== berthing[field]);
      if (dropped && changed) {
        update({ selected: berthing.call_id });
        move(berthing, target);
      }
      dragging = false;
    },
  });
}

/** A hand never moves along one axis alone, so a few pixels along the other change nothing. */
function targetOf(lanes, berthing, dx, dy) {
  const { top, height } = lanes.box(berthing);
  const { berth_id, position_m } =
    Math.abs(dy) < STICKY_PX ? berthing : lanes.placeAt(top + height / 2 + dy, berthing.length_m);
  const wanted = Math.round((berthing.start + (dx / viewport.widthPx) * viewport.span) / SNAP) * SNAP;
  const earliest = Math.max(berthing.eta, Math.ceil(state.now / MINUTE) * MINUTE);
  return { berth_id, position_m, start: Math.abs(dx) < STICKY_PX ? berthing.start : Math.max(wanted, earliest) };
}

function drawPreview(preview, lanes, berthing, target) {
  const { top, height } = lanes.box({ ...berthing, ...target });
  const [left, width] = [viewport.percentAt(target.start), (100 * (berthing.end - berthing.start)) / viewport.span];
  Object.assign(preview.style, { top: `${top}px`, height: `${height}px`, left: `${left}%`, width: `${width}%` });
  preview.classList.toggle("at-right", left > 70);
  preview.replaceChildren(h("span", {}, `${capital(place(target))}, ${state.view.zone.moment(target.start)}`));
}
