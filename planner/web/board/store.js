// What the board knows. Each part of the page watches the keys that it shows.

/**
 * @typedef {object} TerminalState
 * @property {View | null} live The terminal and its live plan.
 * @property {{at: number, label: string} | null} past Set while a past plan is open.
 * @property {View | null} view What is shown: the live view, or a past one.
 * @property {Api.Pulse | null} pulse The service's heartbeat: its clock, its health and who this user is.
 * @property {string | null} selected A call id.
 * @property {Map<string, Change>} highlights By call id, the changes that are recent enough to stand out.
 * @property {NewsChanges[]} news What the latest pieces of news changed, newest first.
 * @property {Action[]} steps The what-if being asked.
 * @property {WhatIf | null} whatIf Its answer.
 * @property {unknown} whatIfError
 */

/**
 * @typedef {object} PageState
 * @property {string[]} terminalIds
 * @property {string | null} terminalId
 * @property {{kind: "connecting" | "open" | "locked" | "lost", reason?: string}} connection
 * @property {number} now By the service's clock.
 * @property {string} mode "chart" or "table".
 * @property {string} tab "notices" or "history".
 * @property {number} sent How many actions this page has applied.
 * @property {boolean} colourByService
 * @property {boolean} printing
 * @typedef {TerminalState & PageState} State
 */

/** @type {TerminalState} */
const OF_ONE_TERMINAL = {
  live: null,
  past: null,
  view: null,
  pulse: null,
  selected: null,
  highlights: new Map(),
  news: [],
  steps: [],
  whatIf: null,
  whatIfError: null,
};

/** @type {State} */
export const state = {
  ...OF_ONE_TERMINAL,
  terminalIds: [],
  terminalId: null,
  connection: { kind: "connecting" },
  now: Date.now(),
  mode: "chart",
  tab: "notices",
  sent: 0,
  colourByService: true,
  printing: false,
};

/** @type {{keys: (keyof State)[], show: () => void}[]} */
const watchers = [];

/** @type {(keys: (keyof State)[], show: () => void) => void} */
export function watch(keys, show) {
  watchers.push({ keys, show });
  show();
}

/** @param {Partial<State>} patch */
export function update(patch) {
  const before = { ...state };
  const after = { ...Object.assign(state, patch) };
  for (const { keys, show } of watchers) {
    if (keys.some((key) => before[key] !== after[key])) show();
  }
}

/** @param {string | null} terminalId */
export function switchTerminal(terminalId) {
  update({ ...OF_ONE_TERMINAL, terminalId });
}

/** The view, for code that only runs once there is one. */
export function currentView() {
  if (!state.view) throw new Error("The terminal has not been loaded yet.");
  return state.view;
}

/** The plan that the user is working on: the what-if's while there is one. */
export const shownPlan = () => state.whatIf?.plan ?? state.view?.plan ?? null;

/** The time of the chart's now line. */
export const shownNow = () => state.past?.at ?? state.now;
