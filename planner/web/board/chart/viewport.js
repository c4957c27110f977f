// The stretch of time that the chart shows.

import { DAY, HOUR } from "../time-zone.js";

const [MIN_SPAN, MAX_SPAN] = [DAY, 31 * DAY];
const NOW_AT = 0.14; // of the width: enough of the past to show the ships that are alongside
const NOW_AT_MOST = 0.3;
/** @type {(() => void)[]} */
const listeners = [];
let followsNow = true;

export const viewport = {
  from: Date.now(),
  span: 3 * DAY,
  widthPx: 1000,
  get to() {
    return this.from + this.span;
  },
  /** @param {number} time */
  percentAt(time) {
    return (100 * (time - this.from)) / this.span;
  },
  /** @param {number} duration */
  pixels(duration) {
    return (this.widthPx * duration) / this.span;
  },
};

/** @param {() => void} listener */
export function onViewportChange(listener) {
  listeners.push(listener);
}

/** @param {number} share */
export function pan(share) {
  followsNow = false;
  show(viewport.from + share * viewport.span, viewport.span);
}

/**
 * Zoom about a share of the width; without one, about now while the chart follows it.
 * @param {number} span
 * @param {number | null} about
 */
export function zoomTo(span, about = null) {
  if (about != null) followsNow = false;
  const [anchor, allowed] = [about ?? (followsNow ? NOW_AT : 0.5), clamp(span, MIN_SPAN, MAX_SPAN)];
  show(viewport.from + anchor * (viewport.span - allowed), allowed);
}

/** @param {number} now */
export function goToNow(now, span = viewport.span) {
  followsNow = true;
  show(now - NOW_AT * span, span);
}

/** @param {number} now */
export function keepUpWith(now) {
  if (followsNow && (now < viewport.from || now > viewport.from + NOW_AT_MOST * viewport.span)) goToNow(now);
}

/**
 * Start at now, with as many of the plan's days as leave room for names.
 * @type {(berthings: Berthing[], now: number) => void}
 */
export function fit(berthings, now) {
  const lastEnd = Math.max(now, ...berthings.map((berthing) => berthing.end));
  const legible = clamp(Math.round(viewport.widthPx / 200), 2, 7) * DAY;
  goToNow(now, clamp((lastEnd + 3 * HOUR - now) / (1 - NOW_AT), 2 * DAY, legible));
}

/** @param {Period} stay */
export function reveal({ start, end }) {
  const margin = 0.05 * viewport.span;
  if (end > viewport.from + margin && start < viewport.to - margin) return;
  followsNow = false;
  show(start - 0.3 * viewport.span, viewport.span);
}

/** @type {(value: number, least: number, most: number) => number} */
export const clamp = (value, least, most) => Math.max(least, Math.min(most, value));

/** @type {(from: number, span: number) => void} */
function show(from, span) {
  Object.assign(viewport, { from, span });
  for (const listener of listeners) listener();
}
