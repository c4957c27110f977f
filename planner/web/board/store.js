// What the board knows. Each part of the page watches the keys that it shows.

const OF_ONE_TERMINAL = Object.freeze({
  view: null, // the terminal and its live plan; see model.js
  pulse: null, // the service's last word on its clock and its health
  selected: null, // a call id
  highlights: new Map(), // call id -> a change recent enough to highlight
  history: [], // the latest changes, newest first
  steps: [], // the what-if being asked; see steps.js
  whatIf: null, // its answer: {plan, baseline, steps}
  whatIfError: null,
});

export const state = {
  ...OF_ONE_TERMINAL,
  terminalIds: [],
  terminalId: null,
  connection: { kind: "connecting" }, // or open, locked, lost
  now: Date.now(), // by the service's clock
  mode: "chart",
  printing: false,
};

const watchers = [];

export function watch(keys, show) {
  watchers.push({ keys, show });
  show();
}

export function update(patch) {
  const changed = Object.keys(patch).filter((key) => state[key] !== patch[key]);
  Object.assign(state, patch);
  for (const { keys, show } of watchers) {
    if (keys.some((key) => changed.includes(key))) show();
  }
}

export function switchTerminal(terminalId) {
  update({ ...OF_ONE_TERMINAL, terminalId });
}

/** The plan that the user is working on: the what-if's while there is one. */
export const shownPlan = () => state.whatIf?.plan ?? state.view?.plan ?? null;
