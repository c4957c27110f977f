// The stretch of time that the chart shows.

import { DAY, HOUR } from "../time-zone.js";

const [MIN_SPAN, MAX_SPAN] = [DAY, 31 * DAY];
const NOW_AT = 0.14; // of the width: enough of the past to show the ships that are alongside
const NOW_AT_MOST = 0.3;
const listeners = [];
let followsNow = true;

export const viewport = {
  from: Date.now(),
  span: 3 * DAY,
  widthPx: 1000,
  get to() {
    return this.from + this.span;
  },
  percentAt(time) {
    return (100 * (time - this.from)) / this.span;
  },
  pixels(duration) {
    return (this.widthPx * duration) / this.span;
  },
};

export function onViewportChange(listener) {
  listeners.push(listener);
}

export function pan(share) {
  followsNow = false;
  show(viewport.from + share * viewport.span, viewport.span);
}

/** Zoom about a share of the width; without one, about now while the chart follows it. */
export function zoomTo(span, about = null) {
  if (about != null) followsNow = false;
  const [anchor, allowed] = [about ?? (followsNow ? NOW_AT : 0.5), clamp(span, MIN_SPAN, MAX_SPAN)];
  show(viewport.from + anchor * (viewport.span - allowed), allowed);
}

export function goToNow(now, span = viewport.span) {
  followsNow = true;
  show(now - NOW_AT * span, span);
}

export function keepUpWith(now) {
  if (followsNow && (now < viewport.from || now > viewport.from + NOW_AT_MOST * viewport.span)) goToNow(now);
}

/** Start at now, with as many of the plan's days as leave room for names. */
export function fit(berthings, now) {
  const lastEnd = Math.max(now, ...berthings.map((berthing) => berthing.end));
  const legible = clamp(Math.round(viewport.widthPx / 160), 2, 7) * DAY;
  goToNow(now, clamp((lastEnd + 3 * HOUR - now) / (1 - NOW_AT), 2 * DAY, legible));
}

export function reveal({ start, end }) {
  const margin = 0.05 * viewport.span;
  if (end > viewport.from + margin && start < viewport.to - margin) return;
  followsNow = false;
  show(start - 0.3 * viewport.span, viewport.span);
}

export const clamp = (value, least, most) => Math.max(least, Math.min(most, value));

function show(from, span) {
  Object.assign(viewport, { from, span });
  for (const listener of listeners) listener();
}
