// Boxes laid along the time axis. Only those in or near sight exist as elements, however long the plan is.

import { h } from "../dom.js";
import { state } from "../store.js";
import { clamp, viewport } from "./viewport.js";

const REST_MILLISECONDS = 150;

/** @template {Item} T */
export class Layer {
  container = h("div.layer");
  /** @type {T[]} */
  #items = [];
  /** @type {Map<T["key"], {element: HTMLElement, item: T}>} */
  #drawn = new Map();
  #render;

  /**
   * `render(element, item)` runs when an item is new.
   * @param {HTMLElement} track
   * @param {(element: HTMLElement, item: T) => void} render
   */
  constructor(track, render) {
    track.append(this.container);
    this.#render = render;
  }

  /** How far beyond the chart's edges, in percent of its width, boxes are drawn before they are cut. */
  get overscan() {
    return 0.5;
  }

  /**
   * Replace the items.
   * @param {T[]} items
   */
  show(items) {
    this.#items = items;
    this.layOut();
  }

  /** Follow the viewport. */
  place() {
    this.layOut();
  }

  layOut() {
    const kept = new Map();
    for (const item of this.#items) {
      const [from, to] = [viewport.percentAt(item.from), viewport.percentAt(item.to)];
      if (to < -this.overscan || from > 100 + this.overscan) continue;
      const element = this.#elementOf(item);
      this.position(element, item, Math.max(from, -this.overscan), Math.min(to, 100 + this.overscan));
      kept.set(item.key, { element, item });
    }
    for (const [key, { element }] of this.#drawn) {
      if (!kept.has(key)) element.remove();
    }
    this.#drawn = kept;
  }

  /** @type {(element: HTMLElement, item: T, left: number, right: number) => void} */
  position(element, _item, left, right) {
    element.style.left = `${left}%`;
    element.style.width = `${right - left}%`;
  }

  /** @param {T} item */
  #elementOf(item) {
    const drawn = this.#drawn.get(item.key);
    const element = drawn?.element ?? this.container.appendChild(h("div"));
    if (drawn?.item !== item) {
      if (item.top != null) Object.assign(element.style, { top: `${item.top}px`, height: `${item.height}px` });
      this.#render(element, item);
    }
    return element;
  }
}

/**
 * Painting hundreds of labelled boxes costs more than a frame, so a pan slides them as one and lays them out at rest.
 * @template {Item} T
 * @extends {Layer<T>}
 */
export class SlidingLayer extends Layer {
  #label;
  #laidOut = { from: 0, span: 0 };
  #rest = 0;

  /**
   * `label(element, item, widthPx)` fits the label to the part of the box that is in sight.
   * @param {HTMLElement} track
   * @param {(element: HTMLElement, item: T) => void} render
   * @param {(element: HTMLElement, item: T, widthPx: number) => void} label
   */
  constructor(track, render, label) {
    super(track, render);
    this.container.classList.add("sliding");
    this.#label = label;
  }

  /** Chromium shrinks a printed page until even the boxes that are cut off would fit. */
  get overscan() {
    return state.printing ? super.overscan : 30;
  }

  place() {
    const shift = viewport.percentAt(this.#laidOut.from);
    if (viewport.span !== this.#laidOut.span || Math.abs(shift) > this.overscan) return this.layOut();
    if (shift === 0 && !this.container.style.translate) return;
    this.container.style.translate = `${shift}%`;
    clearTimeout(this.#rest);
    this.#rest = setTimeout(() => this.layOut(), REST_MILLISECONDS);
  }

  layOut() {
    clearTimeout(this.#rest);
    this.#laidOut = { from: viewport.from, span: viewport.span };
    this.container.style.translate = "";
    super.layOut();
  }

  /** @type {Layer<T>["position"]} */
  position(element, item, left, right) {
    super.position(element, item, left, right);
    const inSight = clamp(right, 0, 100) - clamp(left, 0, 100);
    /** @param {number} percent */
    const pixels = (percent) => (viewport.widthPx * percent) / 100;
    element.style.paddingLeft = inSight && left < 0 ? `${pixels(-left)}px` : "";
    element.style.paddingRight = inSight && right > 100 ? `${pixels(right - 100)}px` : "";
    this.#label(element, item, pixels(inSight || right - left));
  }
}

/**
 * Render an item that is just a class and perhaps a text.
 * @type {(element: HTMLElement, item: TextItem) => void}
 */
export function renderText(element, { className, text = "", title = "" }) {
  Object.assign(element, { className, textContent: text, title });
}
