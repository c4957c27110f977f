// One ship's box: its colour, its description and its label.

import { fill, h } from "../dom.js";
import { craneRange, duration, joined, period, place, promise } from "../format.js";
import { missesPromise } from "../model.js";
import { HOUR } from "../time-zone.js";
import { chooseLabel } from "./ship-label.js";
import { viewport } from "./viewport.js";

/**
 * @typedef {object} ShipFields
 * @property {string} id
 * @property {Berthing} berthing
 * @property {Zone} zone
 * @property {string} colour A class of service-colours.js, or none.
 * @property {boolean} selected
 * @property {boolean} changed
 * @property {number} freeUntil When something else is next drawn at its height.
 * @typedef {Item & Band & ShipFields} ShipItem
 */

const MARK_PX = 10;

/** @type {(box: HTMLElement, ship: ShipItem) => void} */
export function renderShip(box, { berthing, id, zone, colour, selected, changed }) {
  const { call_id, name, status, cranes, service, promised_start } = berthing;
  const description = joined([
    ...[name, status, place(berthing), period(berthing, zone), waiting(berthing)],
    cranes.length && `cranes ${cranes.join(" ")}`,
    service && `service ${service}`,
    promised_start != null && `promised ${promise(berthing, zone)}`,
  ]);
  const className = joined(["ship", status, colour, changed && "moved", missesPromise(berthing) && "late"], " ");
  Object.assign(box, { id, className, title: description });
  Object.assign(box.dataset, { ship: call_id, fitted: "" });
  box.setAttribute("role", "option");
  box.setAttribute("aria-label", description);
  box.setAttribute("aria-selected", String(selected));
}

/** @type {(box: HTMLElement, ship: ShipItem, widthPx: number) => void} */
export function fitLabel(box, { berthing, zone, height, to, freeUntil }, widthPx) {
  const besidePx = Math.round(viewport.pixels(Math.min(freeUntil, viewport.to) - to));
  const fitted = `${Math.round(widthPx)} ${besidePx}`;
  if (box.dataset.fitted === fitted) return;
  const room = { widthPx, heightPx: height, besidePx, markPx: berthing.status === "planned" ? 0 : MARK_PX };
  const { layout, fontPx, squeeze, name, details, markPx } = chooseLabel(
    berthing.name,
    detailsOf(berthing, zone),
    room,
  );
  Object.assign(box.dataset, { fitted, label: layout, mark: markPx || layout === "none" ? "shown" : "hidden" });
  box.style.fontSize = `${fontPx}px`;
  box.style.setProperty("--squeeze", String(squeeze));
  const lines = name.map((line, index) => [index > 0 && " ", h("span", {}, line)]);
  fill(
    box,
    h("b", {}, layout === "none" ? berthing.name : lines),
    details.map(({ text, className }) => h(`span.${className}`, {}, text)),
  );
}

/** @type {(berthing: Berthing, zone: Zone) => import("./ship-label.js").Line[][]} */
function detailsOf(berthing, zone) {
  const { start, end, wait_hours, cranes, promised_start, service } = berthing;
  const stayHours = (end - start) / HOUR;
  const stay = duration(stayHours < 10 ? stayHours : Math.round(stayHours));
  const late = duration((start - (promised_start ?? start)) / HOUR);
  /** @type {(className: string, ...texts: string[]) => import("./ship-label.js").Line[]} */
  const forms = (className, ...texts) => texts.map((text) => ({ text, className }));
  return [
    forms("times", `${zone.clock(start)} · ${stay}`, zone.clock(start)),
    missesPromise(berthing) ? forms("missed", `${late} past promise`, `${late} late`, "late") : [],
    cranes.length ? forms("times", craneRange(cranes), `${cranes.length}\u00a0cr.`) : [],
    wait_hours > 0 ? forms("waits", waiting(berthing)) : [],
    promised_start != null && !missesPromise(berthing) ? forms("kept", "✓ promise kept", "✓ promise") : [],
    service ? forms("times", service) : [],
  ];
}

/** @param {Berthing} berthing */
const waiting = ({ status, wait_hours }) =>
  wait_hours > 0 ? `${status === "alongside" ? "waited" : "waits"} ${duration(wait_hours)}` : "";
