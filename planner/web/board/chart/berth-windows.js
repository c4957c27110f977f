// The weekly berth windows: when each falls, and the strip that names them.

import { byId, find } from "../dom.js";
import { berth, duration, joined } from "../format.js";
import { DAY, HOUR, MINUTE } from "../time-zone.js";
import { Layer, renderText } from "./layer.js";
import { textWidth } from "./text-width.js";
import { viewport } from "./viewport.js";

/** @typedef {Span & {key: string, window: Api.Window}} Occurrence From its start to the end of its grace. */

const WEEKDAYS = ["sun", "mon", "tue", "wed", "thu", "fri", "sat"];
const LOOK_BACK_DAYS = 5;
const FONT_PX = 10;

/**
 * The windows that start in the days in sight or shortly before, in the order of time.
 * @type {(windows: Api.Window[], calendar: Calendar) => Occurrence[]}
 */
export function windowsInSight(windows, { zone, days }) {
  const occurrences = [];
  for (let day = days[0].wall - LOOK_BACK_DAYS * DAY; day <= days[days.length - 1].wall; day += DAY) {
    for (const [index, window] of windows.entries()) {
      if (window.weekday !== WEEKDAYS[new Date(day).getUTCDay()]) continue;
      const [hours, minutes] = window.start.split(":").map(Number);
      const from = zone.instant(day + hours * HOUR + minutes * MINUTE);
      occurrences.push({ key: `${index} ${day}`, from, to: from + window.grace_hours * HOUR, window });
    }
  }
  return occurrences.sort((one, other) => one.from - other.from);
}

/** @type {(occurrence: Occurrence, zone: Zone) => string} */
export function describeWindow({ from, window }, zone) {
  const grace = `${duration(window.grace_hours)} of grace`;
  return joined([`Window of ${window.service}`, window.berth_id && berth(window.berth_id), zone.moment(from), grace]);
}

export class WindowStrip {
  #layer = new Layer(find("#windows .track", HTMLElement), renderText);

  /** @param {Api.Terminal} terminal */
  show({ windows }) {
    byId("windows").hidden = byId("window-legend").hidden = windows.length === 0;
  }

  /** @type {(occurrences: Occurrence[], colours: Map<string, string>, zone: Zone) => void} */
  place(occurrences, colours, zone) {
    const starts = [...new Set(occurrences.map(({ from }) => from))].filter((from) => from >= viewport.from);
    this.#layer.show(
      starts.map((from, index) => {
        const together = occurrences.filter((occurrence) => occurrence.from === from);
        const services = together.map(({ window }) => window.service).join(", ");
        const roomPx = viewport.pixels((starts[index + 1] ?? Infinity) - from) - 8;
        const texts = [`${services} ${zone.clock(from)}`, services];
        return {
          key: from,
          from,
          to: from,
          className: `window-flag ${colours.get(together[0].window.service)}`,
          text: texts.find((text) => textWidth(text, FONT_PX, true) <= roomPx),
          title: together.map((occurrence) => describeWindow(occurrence, zone)).join("\n"),
        };
      }),
    );
  }
}
