// One ship's box, and as much of its label as the box has room for.

import { fill, h } from "../dom.js";
import { duration, period, place } from "../words.js";

export function dressShip(box, { berthing, id, zone, selected, moved }) {
  const { call_id, name, status, start, end, wait_hours } = berthing;
  const wait = wait_hours > 0 ? `${status === "alongside" ? "waited" : "waits"} ${duration(wait_hours)}` : null;
  const description = [name, status, place(berthing), period(berthing, zone), wait].filter(Boolean).join(", ");
  Object.assign(box, { id, className: `ship ${status}${moved ? " moved" : ""}`, title: description });
  box.dataset.ship = call_id;
  box.setAttribute("role", "option");
  box.setAttribute("aria-label", description);
  box.setAttribute("aria-selected", selected);
  fill(
    box,
    h("b", {}, name),
    h("span.times", {}, `${zone.clock(start)}–${zone.clock(end)}`),
    wait && h("span.waits", {}, wait),
  );
}

export function fitLabel(box, { height }, widthPx) {
  const label = labelFor(widthPx, height);
  if (box.dataset.label !== label) box.dataset.label = label;
}

function labelFor(widthPx, heightPx) {
  if (widthPx < 52 && heightPx > 1.2 * widthPx) return widthPx >= 12 && heightPx >= 30 ? "upright" : "none";
  if (widthPx < 24 || heightPx < 11) return "none";
  if (heightPx < 32) return "line";
  if (widthPx < 84) return "wrapped";
  return heightPx < 50 ? "short" : "full";
}
