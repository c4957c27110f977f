// The chart by keyboard.

import { byId } from "../dom.js";
import { shownNow, state, update } from "../store.js";
import { goToNow, pan, viewport, zoomTo } from "./viewport.js";

/** @typedef {(current: Berthing, berthings: Berthing[]) => Berthing | null | undefined} Neighbour */

const ZOOM_STEP = 1.5;
const PAN_STEP = 0.25;

/** @param {import("./pane.js").Pane} pane */
export function listenToKeys(pane) {
  /** @type {Record<string, (event: KeyboardEvent) => void>} */
  const actions = {
    ArrowLeft: ({ shiftKey }) => (shiftKey ? pan(-PAN_STEP) : choose(pane, inTime(-1))),
    ArrowRight: ({ shiftKey }) => (shiftKey ? pan(PAN_STEP) : choose(pane, inTime(1))),
    ArrowUp: () => choose(pane, across(pane.lanes, -1)),
    ArrowDown: () => choose(pane, across(pane.lanes, 1)),
    Enter: () => byId("details").focus(),
    "+": () => zoomTo(viewport.span / ZOOM_STEP),
    "=": () => zoomTo(viewport.span / ZOOM_STEP),
    "-": () => zoomTo(viewport.span * ZOOM_STEP),
    n: () => goToNow(shownNow()),
    N: () => goToNow(shownNow()),
  };
  pane.plot.addEventListener("keydown", (event) => {
    if (!Object.hasOwn(actions, event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    actions[event.key](event);
  });
}

/**
 * With no ship chosen, any arrow chooses the first one in sight.
 * @type {(pane: import("./pane.js").Pane, neighbour: Neighbour) => void}
 */
function choose({ plan, lanes }, neighbour) {
  const berthings = (plan?.berthings ?? []).filter(({ berth_id }) => lanes.has(berth_id));
  const current = berthings.find(({ call_id }) => call_id === state.selected);
  const first = berthings.find(({ end }) => end > viewport.from) ?? berthings.at(-1);
  const chosen = current ? neighbour(current, berthings) : first;
  if (chosen) update({ selected: chosen.call_id });
}

/** @type {(direction: number) => Neighbour} */
const inTime = (direction) => (current, berthings) => berthings[berthings.indexOf(current) + direction];

/**
 * The ship wholly above or below that is nearest on the screen.
 * @type {(lanes: import("./lanes.js").Lanes, direction: number) => Neighbour}
 */
const across = (lanes, direction) => (current, berthings) => {
  const own = lanes.box(current);
  /** @param {Berthing} other */
  const distance = (other) => {
    const { top, height } = lanes.box(other);
    const gapPx = direction > 0 ? top - own.top - own.height : own.top - top - height;
    const apart = Math.max(0, other.start - current.end, current.start - other.end);
    return gapPx < -1 ? Infinity : gapPx + viewport.pixels(apart + Math.abs(other.start - current.start) / 10);
  };
  const nearest = berthings.reduce((best, other) => (distance(other) < distance(best) ? other : best), current);
  return nearest === current ? null : nearest;
};
