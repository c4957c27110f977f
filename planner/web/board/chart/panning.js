// Pan by dragging the chart or by a sideways wheel; zoom by the wheel or a trackpad's pinch.

import { byId, closest } from "../dom.js";
import { followDrag } from "./drag.js";
import { clamp, pan, viewport, zoomTo } from "./viewport.js";

const ZOOM_PER_PX = 0.002;
const LINE_PX = 16;

/** @param {HTMLElement} chart */
export function listenToPanning(chart) {
  chart.addEventListener("pointerdown", (down) => {
    if (down.button !== 0 || !closest(down, ".track")) return;
    let pannedPx = 0;
    followDrag(down, {
      move(dx) {
        pan((pannedPx - dx) / viewport.widthPx);
        pannedPx = dx;
      },
    });
  });
  chart.addEventListener("wheel", (event) => turnWheel(event, chart), { passive: false });
}

/** @type {(event: WheelEvent, chart: HTMLElement) => void} */
function turnWheel(event, chart) {
  const unitPx = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : LINE_PX;
  const [dx, dy] = [event.deltaX * unitPx, event.deltaY * unitPx];
  /** @param {Element} element */
  const scrolls = (element) => element.scrollHeight > element.clientHeight + 1;
  if (event.shiftKey || Math.abs(dx) > Math.abs(dy)) {
    pan((dx || dy) / viewport.widthPx);
  } else if (event.ctrlKey || event.metaKey || !(scrolls(chart) || scrolls(document.documentElement))) {
    const about = (event.clientX - byId("axis").getBoundingClientRect().left) / viewport.widthPx;
    zoomTo(viewport.span * Math.exp(dy * ZOOM_PER_PX), clamp(about, 0, 1));
  } else {
    return;
  }
  event.preventDefault();
}
