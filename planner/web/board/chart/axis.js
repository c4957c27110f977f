// The time axis: days above, hours below, and the flag of the now line.

import { byId, fill, h } from "../dom.js";
import { Layer, renderText } from "./layer.js";
import { viewport } from "./viewport.js";

export class Axis {
  #layer = new Layer(byId("axis"), renderText);

  /** @param {Calendar} calendar */
  draw({ zone, days, hours, now }) {
    const { month, year } = zone.parts(viewport.from + viewport.span / 2);
    fill(byId("axis-month"), h("strong", {}, `${month} ${year}`), h("small", {}, "local time"));
    /** @type {(time: number, other: number) => number} */
    const roomPx = (time, other) => viewport.pixels(Math.abs(time - other));
    /** @param {Span} tick */
    const isClear = ({ from }) =>
      roomPx(from, now) > 27 && roomPx(from, viewport.from) > 7 && roomPx(from, viewport.to) > 7;
    this.#layer.show([
      ...days.map((day) => ({ ...day, className: "day", text: dayName(day, zone) })),
      ...hours
        .filter(isClear)
        .map((tick) => ({ ...tick, className: "hour", text: String(tick.hour).padStart(2, "0") })),
      { key: "now", from: now, to: now, className: "now-flag" },
    ]);
  }
}

/** @type {(day: Span, zone: Zone) => string} */
function dayName({ from, to }, zone) {
  const { weekday, day, month } = zone.parts(from);
  const widthPx = viewport.pixels(Math.min(to, viewport.to) - Math.max(from, viewport.from));
  if (widthPx >= 96) return `${weekday} ${day} ${month}`;
  if (widthPx >= 58) return `${weekday} ${day}`;
  if (widthPx >= 22) return day === 1 && widthPx >= 30 ? month : String(day);
  return weekday === "Mon" && viewport.pixels(to - from) < 22 ? `${day} ${month}` : "";
}
