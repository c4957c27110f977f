// Boxes laid along the time axis. Only those in sight exist as elements, so a long plan pans as fast as a short one.

import { h } from "../dom.js";
import { viewport } from "./viewport.js";

const OVERHANG_PERCENT = 0.5;

export class Layer {
  #container = h("div.layer");
  #items = [];
  #drawn = new Map();
  #dress;
  #resize;

  /** `dress(element, item)` runs when an item is new; `resize(element, item, widthPx)` whenever it is placed. */
  constructor(track, dress, resize = () => {}) {
    track.append(this.#container);
    this.#dress = dress;
    this.#resize = resize;
  }

  /** An item has a key, `from` and `to` in time and, unless it is as high as the track, `top` and `height` in pixels. */
  show(items) {
    this.#items = items;
    this.place();
  }

  place() {
    const inSight = new Map();
    for (const item of this.#items) {
      if (item.to < viewport.from || item.from > viewport.to) continue;
      const element = this.#elementOf(item);
      // Cut at the edges, a box keeps its label in sight.
      const left = Math.max(viewport.percentAt(item.from), -OVERHANG_PERCENT);
      const width = Math.min(viewport.percentAt(item.to), 100 + OVERHANG_PERCENT) - left;
      element.style.left = `${left}%`;
      element.style.width = `${width}%`;
      this.#resize(element, item, (viewport.widthPx * width) / 100);
      inSight.set(item.key, { element, item });
    }
    for (const [key, { element }] of this.#drawn) {
      if (!inSight.has(key)) element.remove();
    }
    this.#drawn = inSight;
  }

  #elementOf(item) {
    const drawn = this.#drawn.get(item.key);
    const element = drawn?.element ?? this.#container.appendChild(h("div"));
    if (drawn?.item !== item) {
      if (item.top != null) Object.assign(element.style, { top: `${item.top}px`, height: `${item.height}px` });
      this.#dress(element, item);
    }
    return element;
  }
}

/** The dress of an item that is just a class and perhaps a text. */
export function plain(element, { className, text = "", title = "" }) {
  Object.assign(element, { className, textContent: text, title });
}
