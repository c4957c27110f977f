// One plan, drawn with berths down the side and time across.

import { fill, h } from "../dom.js";
import { metres, number, period } from "../format.js";
import { instant } from "../model.js";
import { MINUTE } from "../time-zone.js";
import { Lanes } from "./lanes.js";
import { Layer, renderText, SlidingLayer } from "./layer.js";
import { fitLabel, renderShip } from "./ship-box.js";

export class Pane {
  lanes = null;
  plan = null;
  #berthLines = h("div.layer");
  #layers;
  #laidOut = "";

  constructor(element) {
    this.element = element;
    this.plot = element.querySelector(".plot");
    this.plot.append(this.#berthLines);
    const layer = (render) => new Layer(this.plot, render);
    this.#layers = {
      grid: layer(renderText),
      behind: layer(renderBackground),
      ships: new SlidingLayer(this.plot, renderShip, fitLabel),
      above: layer(renderText),
      now: layer(renderText),
    };
  }

  show({ view, plan, closures, highlights, selected, heightPx }) {
    this.plan = plan;
    this.#layOut(view.terminal.berths, heightPx);
    const { lanes } = this;
    const onChart = ({ berth_id }) => lanes.has(berth_id);
    const stay = (berthing) => ({ from: berthing.start, to: berthing.end, ...lanes.box(berthing) });
    const berthings = (plan?.berthings ?? []).filter(onChart);
    const left = [...highlights.values()]
      .filter(({ kind, old }) => old && kind !== "berthed" && old.status !== "alongside")
      .map(({ old }) => old);
    this.#layers.behind.show([
      ...view.terminal.berths.flatMap((berth) => unavailable(berth, lanes)),
      ...closures.filter(onChart).map((closure) => closed(closure, lanes, view.zone)),
      ...left.filter(onChart).map((old) => ({ ...stay(old), key: `old ${old.call_id}`, className: "outline" })),
    ]);
    const ships = berthings.map((berthing, index) => ({
      ...stay(berthing),
      key: berthing.call_id,
      id: `${this.element.id}-${index}`,
      berthing,
      zone: view.zone,
      selected: berthing.call_id === selected,
      moved: highlights.has(berthing.call_id),
    }));
    this.#layers.ships.show(ships);
    const chosen = ships.find((ship) => ship.selected);
    this.#layers.above.show(chosen && chosen.from - chosen.berthing.eta >= MINUTE ? [waitLine(chosen)] : []);
    this.plot.setAttribute("aria-activedescendant", chosen?.id ?? "");
  }

  place({ days, hours, now }) {
    this.#layers.grid.show([
      ...days.map(({ key, from }) => ({ key, from, to: from, className: "midnight" })),
      ...hours.map((tick) => ({ ...tick, className: "tick" })),
    ]);
    this.#layers.now.show([{ key: "past", from: -Infinity, to: now, className: "past" }]);
    for (const name of ["behind", "ships", "above"]) this.#layers[name].place();
  }

  #layOut(berths, heightPx) {
    const layout = JSON.stringify([berths, heightPx]);
    if (layout === this.#laidOut) return;
    this.#laidOut = layout;
    const lanes = (this.lanes = new Lanes(berths, heightPx));
    this.plot.style.height = `${lanes.height}px`;
    const bands = (render) =>
      lanes.lanes.flatMap((lane) => lane.berths.map((berth) => band(lane, berth, lanes, render(berth))));
    const marks = lanes.marks().map(({ metre, top }) => at(h("span.mark", {}, number(metre)), { top }));
    this.element.querySelector(".gutter").replaceChildren(...bands(berthLabel), ...marks);
    this.#berthLines.replaceChildren(...bands(() => []));
  }
}

function renderBackground(element, { className, text, title = "" }) {
  Object.assign(element, { className, title });
  fill(element, text && h("span", {}, text));
}

function band(lane, berth, lanes, children) {
  const kind = `${lane.quay == null ? "" : ".on-quay"}${berth === lane.berths.at(-1) ? ".last" : ""}`;
  const title = children.length ? berthDescription(berth) : null;
  return at(h(`div.berth${kind}`, { title }, children), lanes.band(berth.id));
}

function at(element, { top, height }) {
  Object.assign(element.style, { top: `${top}px`, height: height == null ? "" : `${height}px` });
  return element;
}

function berthLabel({ id, length_m, depth_m, quay }) {
  const size = [quay == null && length_m && metres(length_m), depth_m && `${metres(depth_m)} deep`];
  return [h("strong", {}, id), h("small", {}, size.filter(Boolean).join(", "))];
}

function berthDescription({ id, quay, length_m, depth_m, equipment }) {
  const size = [length_m && `${metres(length_m)} long`, depth_m && `${metres(depth_m)} deep`];
  return [`Berth ${id}`, quay && `on quay ${quay}`, ...size, ...equipment].filter(Boolean).join(", ");
}

function unavailable({ id, available_from, available_until }, lanes) {
  const shared = { ...lanes.band(id), className: "closure", text: "Not available" };
  return [
    available_from && { ...shared, key: `before ${id}`, from: -Infinity, to: instant(available_from) },
    available_until && { ...shared, key: `after ${id}`, from: instant(available_until), to: Infinity },
  ].filter(Boolean);
}

function closed(closure, lanes, zone) {
  const { closure_id, berth_id, start, end, reason } = closure;
  const text = reason ? `Closed: ${reason}` : "Closed";
  const title = `${text}, ${period(closure, zone)}`;
  return {
    ...lanes.band(berth_id),
    key: `closure ${closure_id}`,
    from: start,
    to: end,
    className: "closure",
    text,
    title,
  };
}

/** The line from the chosen ship's ETA to its box. */
function waitLine({ berthing, top, height }) {
  return {
    key: "wait-line",
    from: berthing.eta,
    to: berthing.start,
    top: top + Math.max(height / 2 - 1, height - 9),
    height: 3,
    className: "wait-line",
  };
}
