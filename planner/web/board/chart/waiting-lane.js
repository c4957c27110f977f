// The anchorage: a bar for each ship that waits, from its ETA to its start. The deeper the stack, the longer the queue.

import { byId, find } from "../dom.js";
import { duration } from "../format.js";
import { SlidingLayer } from "./layer.js";
import { textWidth } from "./text-width.js";

/** @typedef {Item & Band & {className: string, name: string, wait: string}} Bar */

const ROW_PX = 18;
const FONT_PX = 10.5;
const PADDING_PX = 4;

export class WaitingLane {
  #track = find("#queue .track", HTMLElement);
  #layer = new SlidingLayer(this.#track, render, label);

  /** @param {{berthings: Berthing[], selected: string | null, heightPx: number, isWhatIf: boolean}} content */
  show({ berthings, selected, heightPx, isWhatIf }) {
    const waiting = berthings.filter(({ eta, start }) => start > eta).sort((one, other) => one.eta - other.eta);
    /** @type {number[]} */
    const rowEnds = [];
    const rows = waiting.map(({ eta, start }) => {
      const free = rowEnds.findIndex((end) => end <= eta);
      const row = free < 0 ? rowEnds.length : free;
      rowEnds[row] = start;
      return row;
    });
    const rowPx = Math.min(ROW_PX, (heightPx - 2 * PADDING_PX) / rowEnds.length);
    this.#track.style.height = `${heightPx}px`;
    const depth = waiting.length ? `up to ${rowEnds.length} at once` : "no ship waits";
    byId("queue-note").textContent = isWhatIf ? "in the what-if" : depth;
    this.#layer.show(
      waiting.map(({ call_id, name, eta, start, wait_hours }, index) => ({
        key: call_id,
        from: eta,
        to: start,
        top: PADDING_PX + rows[index] * rowPx,
        height: Math.max(1, rowPx - (rowPx > 6 ? 2 : 0.5)),
        className: call_id === selected ? "wait selected" : "wait",
        name,
        wait: duration(wait_hours),
      })),
    );
  }

  place() {
    this.#layer.place();
  }
}

/** @type {(element: HTMLElement, bar: Bar) => void} */
function render(bar, { key, className, name, wait }) {
  Object.assign(bar, { className, title: `${name} waits ${wait}` });
  bar.dataset.ship = String(key);
}

/** @type {(element: HTMLElement, bar: Bar, widthPx: number) => void} */
function label(bar, { name, wait, height }, widthPx) {
  const fitting = [`${wait} · ${name}`, wait].find((text) => textWidth(text, FONT_PX) + 7 <= widthPx);
  const text = height < 10 ? "" : (fitting ?? "");
  if (bar.textContent !== text) bar.textContent = text;
}
