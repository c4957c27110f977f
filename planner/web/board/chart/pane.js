// One plan, drawn with berths down the side and time across.

import { fill, find, h } from "../dom.js";
import { berth as berthName, capital, joined, metres, number, period } from "../format.js";
import { MINUTE } from "../time-zone.js";
import { describeWindow } from "./berth-windows.js";
import { Lanes } from "./lanes.js";
import { Layer, renderText, SlidingLayer } from "./layer.js";
import { fitLabel, renderShip } from "./ship-box.js";

/** @typedef {import("./ship-box.js").ShipItem} ShipItem */
/** @typedef {import("./berth-windows.js").Occurrence} Occurrence */

/**
 * @typedef {object} Content
 * @property {View} view
 * @property {Plan | null} plan
 * @property {Closure[]} closures
 * @property {Map<string, Change>} highlights
 * @property {Map<string, string> | null} colours By service; null to colour by status.
 * @property {string | null} selected
 * @property {number} heightPx
 */

const RANGE_PX = 3;

export class Pane {
  lanes = new Lanes([], 0);
  /** @type {Plan | null} */
  plan = null;
  #berthLines = h("div.layer");
  #layers;
  #laidOut = "";
  /** @type {ShipItem[]} */
  #ships = [];

  /** @param {HTMLElement} element */
  constructor(element) {
    this.element = element;
    this.plot = find(".plot", HTMLElement, element);
    this.plot.append(this.#berthLines);
    this.#layers = {
      grid: new Layer(this.plot, renderText),
      windows: new Layer(this.plot, renderText),
      behind: new Layer(this.plot, renderBackground),
      ships: new SlidingLayer(this.plot, renderShip, fitLabel),
      above: new Layer(this.plot, renderText),
      now: new Layer(this.plot, renderText),
    };
  }

  /** @param {Content} content */
  show({ view, plan, closures, highlights, colours, selected, heightPx }) {
    this.plan = plan;
    this.#layOut(view.terminal.berths, heightPx);
    const { lanes } = this;
    /** @param {Berthing} berthing */
    const stay = (berthing) => ({ from: berthing.start, to: berthing.end, ...lanes.box(berthing) });
    const stays = (plan?.berthings ?? [])
      .filter(({ berth_id }) => lanes.has(berth_id))
      .map((berthing) => ({ ...stay(berthing), berthing }));
    const vacated = [...highlights.values()].flatMap(({ kind, old }) =>
      old && kind !== "berthed" && old.status !== "alongside" && lanes.has(old.berth_id) ? old : [],
    );
    const blocked = [
      ...view.terminal.berths.flatMap((berth) => unavailable(berth, lanes)),
      ...closures.flatMap((closure) => closed(closure, lanes, view.zone)),
    ];
    this.#layers.behind.show([
      ...blocked,
      ...vacated.map((old) => ({ ...stay(old), key: `old ${old.call_id}`, className: "outline" })),
    ]);
    this.#ships = stays.map((box, index) => ({
      ...box,
      key: box.berthing.call_id,
      id: `${this.element.id}-${index}`,
      zone: view.zone,
      colour: colours ? (colours.get(box.berthing.service ?? "") ?? "no-service") : "",
      selected: box.berthing.call_id === selected,
      changed: highlights.has(box.berthing.call_id),
      freeUntil: Math.min(nextAtHeight(box, stays), ...blocked.map((item) => nextAtHeight(box, [item]))),
    }));
    this.#layers.ships.show(this.#ships);
    const chosen = this.#ships.find((ship) => ship.selected);
    this.#layers.above.show([...this.#ships.flatMap(ranges), ...(chosen ? waitLine(chosen) : [])]);
    this.plot.setAttribute("aria-activedescendant", chosen?.id ?? "");
  }

  /** @type {(calendar: Calendar, windows: Occurrence[], colours: Map<string, string>) => void} */
  place({ zone, days, hours, now }, windows, colours) {
    const { grid, behind, ships, above } = this.#layers;
    grid.show([
      ...days.map(({ key, from }) => ({ key, from, to: from, className: "midnight" })),
      ...hours.map((tick) => ({ ...tick, className: "tick" })),
    ]);
    this.#layers.windows.show(
      windows.map((occurrence) => ({
        ...occurrence,
        ...this.#outlineOf(occurrence),
        className: `berth-window ${colours.get(occurrence.window.service)}`,
        title: describeWindow(occurrence, zone),
      })),
    );
    this.#layers.now.show([{ key: "past", from: -Infinity, to: now, className: "past" }]);
    for (const layer of [behind, ships, above]) layer.place();
  }

  /**
   * A window lasts for its grace or, once a ship holds its promise, for that ship's stay.
   * @type {(occurrence: Occurrence) => Band & {to: number}}
   */
  #outlineOf({ from, to, window }) {
    const holder = this.#ships.find(
      ({ berthing: { service, promised_start } }) =>
        service?.toLowerCase() === window.service.toLowerCase() &&
        promised_start != null &&
        from <= promised_start &&
        promised_start <= to,
    );
    const ownBand = holder ? { top: holder.top - 3, height: holder.height + 6 } : { top: 0, height: this.lanes.height };
    const band = window.berth_id == null ? ownBand : this.lanes.band(window.berth_id);
    return { ...band, to: holder ? Math.max(to, from + holder.to - holder.from) : to };
  }

  /** @type {(berths: Api.Berth[], heightPx: number) => void} */
  #layOut(berths, heightPx) {
    const layout = JSON.stringify([berths, heightPx]);
    if (layout === this.#laidOut) return;
    this.#laidOut = layout;
    const lanes = new Lanes(berths, heightPx);
    this.lanes = lanes;
    this.plot.style.height = `${lanes.height}px`;
    /** @param {boolean} labelled */
    const bands = (labelled) =>
      lanes.lanes.flatMap((lane) =>
        lane.berths.map((berth) => {
          const kind = `${lane.quay == null ? "" : ".on-quay"}${berth === lane.berths.at(-1) ? ".last" : ""}`;
          const band = h(
            `div.berth${kind}`,
            { title: labelled && berthDescription(berth) },
            labelled && berthLabel(berth),
          );
          return at(band, lanes.band(berth.id));
        }),
      );
    const marks = lanes.marks().map(({ metre, top }) => at(h("span.mark", {}, number(metre)), { top }));
    find(".gutter", HTMLElement, this.element).replaceChildren(...bands(true), ...marks);
    this.#berthLines.replaceChildren(...bands(false));
  }
}

/**
 * When the first of the boxes, which are in the order of time, is next at this one's height.
 * @type {(box: Span & Band, others: (Span & Band)[]) => number}
 */
function nextAtHeight({ to, top, height }, others) {
  const next = others.find((other) => other.to > to && other.top < top + height && top < other.top + other.height);
  return next?.from ?? Infinity;
}

/** @type {(element: HTMLElement, item: TextItem) => void} */
function renderBackground(element, { className, text, title = "" }) {
  Object.assign(element, { className, title });
  fill(element, text && h("span", {}, text));
}

/** @type {(element: HTMLElement, band: {top: number, height?: number}) => HTMLElement} */
function at(element, { top, height }) {
  Object.assign(element.style, { top: `${top}px`, height: height == null ? "" : `${height}px` });
  return element;
}

/** @param {Api.Berth} berth */
function berthLabel({ id, length_m, depth_m, quay }) {
  const size = [quay == null && length_m && metres(length_m), depth_m && `${metres(depth_m)} deep`];
  return [h("strong", {}, id), h("small", {}, joined(size))];
}

/** @param {Api.Berth} berth */
function berthDescription({ id, quay, length_m, depth_m, equipment }) {
  const size = [length_m && `${metres(length_m)} long`, depth_m && `${metres(depth_m)} deep`];
  return joined([
    capital(berthName(id)),
    quay && `on ${/quay/i.test(quay) ? "" : "quay "}${quay}`,
    ...size,
    ...equipment,
  ]);
}

/** @type {(berth: Api.Berth, lanes: Lanes) => (TextItem & Band)[]} */
function unavailable({ id, available_from, available_until }, lanes) {
  const shared = { ...lanes.band(id), className: "closure", text: "Not available" };
  return [
    available_from ? { ...shared, key: `before ${id}`, from: -Infinity, to: Date.parse(available_from) } : [],
    available_until ? { ...shared, key: `after ${id}`, from: Date.parse(available_until), to: Infinity } : [],
  ].flat();
}

/** @type {(closure: Closure, lanes: Lanes, zone: Zone) => (TextItem & Band)[]} */
function closed(closure, lanes, zone) {
  const { closure_id, berth_id, start, end, reason } = closure;
  if (berth_id == null || !lanes.has(berth_id)) return [];
  const text = reason ? `Closed: ${reason}` : "Closed";
  const label = { className: "closure", text, title: `${text}, ${period(closure, zone)}` };
  return [{ ...lanes.band(berth_id), ...label, key: `closure ${closure_id}`, from: start, to: end }];
}

/**
 * Bars for the likely start, along the box's top, and for the likely end, along its bottom.
 * @type {(ship: ShipItem) => TextItem[]}
 */
function ranges({ key, berthing, top, height, selected }) {
  /** @type {(span: Span | null, name: string, y: number) => TextItem[]} */
  const bar = (span, name, y) => {
    const className = joined(["range", name, selected && "selected"], " ");
    return span && span.to > span.from ? [{ ...span, key: `${name} ${key}`, top: y, height: RANGE_PX, className }] : [];
  };
  return [
    ...bar(berthing.start_range, "start", top - RANGE_PX + 1),
    ...bar(berthing.end_range, "end", top + height - 1),
  ];
}

/**
 * The line from the chosen ship's ETA to its box.
 * @type {(ship: ShipItem) => TextItem[]}
 */
function waitLine({ berthing: { eta, start }, top, height }) {
  if (start - eta < MINUTE) return [];
  const band = { top: top + Math.max(height / 2 - 1, height - 12), height: 3 };
  return [{ ...band, key: "wait-line", from: eta, to: start, className: "wait-line" }];
}
