// The anchorage: a bar for each ship that waits, from its ETA to its start. The deeper the stack, the longer the queue.

import { byId } from "../dom.js";
import { duration } from "../words.js";
import { Layer, plain } from "./layer.js";

const ROW_PX = 18;
const PADDING_PX = 4;

export class Queue {
  #track = byId("queue").querySelector(".track");
  #layer = new Layer(this.#track, dress, (bar, { height }, widthPx) =>
    bar.classList.toggle("bare", height < 11 || widthPx < 30),
  );

  show(berthings, selected, heightPx) {
    const waiting = berthings.filter(({ eta, start }) => start > eta).sort((one, other) => one.eta - other.eta);
    const rowEnds = [];
    const rows = waiting.map(({ eta, start }) => {
      const free = rowEnds.findIndex((end) => end <= eta);
      const row = free < 0 ? rowEnds.length : free;
      rowEnds[row] = start;
      return row;
    });
    const rowPx = Math.min(ROW_PX, (heightPx - 2 * PADDING_PX) / rowEnds.length);
    this.#track.style.height = `${heightPx}px`;
    byId("queue-note").textContent = waiting.length ? `at most ${rowEnds.length} at once` : "no ship waits";
    this.#layer.show(
      waiting.map(({ call_id, name, eta, start, wait_hours }, index) => ({
        key: call_id,
        from: eta,
        to: start,
        top: PADDING_PX + rows[index] * rowPx,
        height: Math.max(1, rowPx - (rowPx > 6 ? 2 : 0.5)),
        className: call_id === selected ? "wait selected" : "wait",
        text: `${duration(wait_hours)} · ${name}`,
        title: `${name} waits ${duration(wait_hours)}`,
      })),
    );
  }

  place() {
    this.#layer.place();
  }
}

function dress(bar, item) {
  plain(bar, item);
  bar.dataset.ship = item.key;
}
