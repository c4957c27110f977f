// Take the stream's messages into the store, and remember for a while what they changed.

import { changesBetween, instant, readView } from "../model.js";
import { state, update } from "../store.js";

const HIGHLIGHT_MILLISECONDS = 10_000;
const HISTORY_LENGTH = 8;

export function takePulse(pulse) {
  update({ pulse, now: instant(pulse.now), link: state.link.kind === "open" ? state.link : { kind: "open" } });
}

export function takeView(document) {
  const view = readView(document);
  const changes = state.view?.plan && view.plan ? changesBetween(state.view.plan, view.plan) : [];
  if (changes.length === 0) return update({ view });
  const dated = changes.map((change) => ({ ...change, at: view.plan.planned_at ?? state.now }));
  update({
    view,
    moves: new Map([...state.moves, ...dated.map((change) => [change.call_id, change])]),
    history: [...dated, ...state.history].slice(0, HISTORY_LENGTH),
  });
  setTimeout(forget, HIGHLIGHT_MILLISECONDS, new Set(dated));
}

function forget(changes) {
  update({ moves: new Map([...state.moves].filter(([, change]) => !changes.has(change))) });
}
