// The tide's curve, with the windows in which the chosen ship, or else the deepest, can pass the channel.

import { byId, find } from "../dom.js";
import { metres } from "../format.js";
import { Layer, renderText } from "./layer.js";
import { viewport } from "./viewport.js";

const HALF_COSINE_HANDLE = 0.3642; // with handles this long, a Bézier curve follows a half cosine

export class Tide {
  #strip = byId("tide");
  #windows = new Layer(find(".track", HTMLElement, this.#strip), renderText);
  /** @type {{time: number, y: number}[]} */
  #points = [];

  /** @type {(view: View, selected: string | null) => void} */
  show(view, selected) {
    const { tides, tideWindows, calls, terminal, zone } = view;
    this.#strip.hidden = byId("tide-legend").hidden = tides.length === 0 || terminal.channel_depth_m == null;
    const own = calls.get(selected ?? "")?.ship.draught_m ?? 0;
    const draught = tideWindows.has(own) ? own : (tideWindows.keys().next().value ?? 0);
    byId("tide-draught").textContent = draught ? `for ${metres(draught)}` : "no ship needs it";
    /** @param {Span} window */
    const title = ({ from, to }) =>
      `A draught of ${metres(draught)} passes from ${zone.clock(from)} to ${zone.clock(to)}`;
    const windows = tideWindows.get(draught) ?? [];
    this.#windows.show(
      windows.map((window) => ({
        ...window,
        key: window.from,
        className: "tide-window",
        title: title(window),
      })),
    );
    const heights = tides.map((point) => point.height_m);
    const low = heights.reduce((least, height) => Math.min(least, height), Infinity);
    const range = heights.reduce((most, height) => Math.max(most, height - low), 0.01);
    this.#points = tides.map(({ time, height_m }) => ({ time, y: 88 - (76 * (height_m - low)) / range }));
  }

  place() {
    this.#windows.place();
    const first = Math.max(
      0,
      this.#points.findLastIndex((point) => point.time <= viewport.from),
    );
    const last = this.#points.findIndex((point) => point.time >= viewport.to);
    const inSight = this.#points.slice(first, last < 0 ? undefined : last + 1);
    const points = inSight.map(({ time, y }) => ({ x: viewport.percentAt(time), y }));
    find("path", SVGPathElement, this.#strip).setAttribute("d", points.map(curveTo).join(""));
  }
}

/** @type {(point: {x: number, y: number}, index: number, points: {x: number, y: number}[]) => string} */
function curveTo({ x, y }, index, points) {
  if (index === 0) return `M${x} ${y}`;
  const before = points[index - 1];
  const handle = HALF_COSINE_HANDLE * (x - before.x);
  return `C${before.x + handle} ${before.y} ${x - handle} ${y} ${x} ${y}`;
}
