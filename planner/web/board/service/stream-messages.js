// Take the stream's messages into the store, and remember for a while what they changed.

import { changesBetween, instant, readView } from "../model.js";
import { state, update } from "../store.js";

const HIGHLIGHT_MILLISECONDS = 10_000;
const BURST_MILLISECONDS = 1000;
const HISTORY_LENGTH = 10;

export function onPulse(pulse) {
  update({
    pulse,
    now: instant(pulse.now),
    connection: state.connection.kind === "open" ? state.connection : { kind: "open" },
  });
}

export function onView(document) {
  const view = readView(document);
  const changes = state.view?.plan && view.plan ? changesBetween(state.view.plan, view.plan) : [];
  if (changes.length === 0) return update({ view });
  const seenAt = performance.now();
  const dated = changes.map((change) => ({ ...change, at: view.plan.planned_at ?? state.now, seenAt }));
  // A plan and its quick improvement are one change to the eye. Older highlights yield, or a busy port would be all yellow.
  const sameBurst = [...state.highlights].filter(([, change]) => seenAt - change.seenAt < BURST_MILLISECONDS);
  update({
    view,
    highlights: new Map([...sameBurst, ...dated.map((change) => [change.call_id, change])]),
    history: [...dated, ...state.history].slice(0, HISTORY_LENGTH),
  });
  setTimeout(forget, HIGHLIGHT_MILLISECONDS, new Set(dated));
}

function forget(changes) {
  const kept = [...state.highlights].filter(([, change]) => !changes.has(change));
  if (kept.length < state.highlights.size) update({ highlights: new Map(kept) });
}
