// One ship's box, and as much of its label as the box has room for.

import { fill, h } from "../dom.js";
import { duration, period, place } from "../format.js";
import { HOUR } from "../time-zone.js";

export function renderShip(box, { berthing, id, zone, selected, moved }) {
  const { call_id, name, status, start, end, wait_hours } = berthing;
  const wait = wait_hours > 0 ? `${status === "alongside" ? "waited" : "waits"} ${duration(wait_hours)}` : null;
  const stayHours = (end - start) / HOUR;
  const description = [name, status, place(berthing), period(berthing, zone), wait].filter(Boolean).join(", ");
  Object.assign(box, { id, className: `ship ${status}${moved ? " moved" : ""}`, title: description });
  box.dataset.ship = call_id;
  box.setAttribute("role", "option");
  box.setAttribute("aria-label", description);
  box.setAttribute("aria-selected", selected);
  fill(
    box,
    h("b", {}, name),
    h("span.times", {}, `${zone.clock(start)} · ${duration(stayHours < 10 ? stayHours : Math.round(stayHours))}`),
    wait && h("span.waits", {}, wait),
  );
}

export function fitLabel(box, { height }, widthPx) {
  const label = labelFor(widthPx, height);
  if (box.dataset.label !== label) box.dataset.label = label;
}

function labelFor(widthPx, heightPx) {
  if (widthPx < 44 && heightPx > 1.2 * widthPx) {
    if (widthPx < 13 || heightPx < 30) return "none";
    return widthPx < 26 ? "upright" : "upright-wrapped";
  }
  if (widthPx < 24 || heightPx < 10) return "none";
  if (heightPx < 30) return "line";
  if (widthPx < 74) return "name";
  if (heightPx < 46) return "short";
  return heightPx < 60 ? "full" : "tall";
}
