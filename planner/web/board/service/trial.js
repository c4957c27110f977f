// Keep the what-if's answer in step with its question, and with the live plan as that moves on.

import { readPlan } from "../model.js";
import { state, update, watch } from "../store.js";
import { whatIf } from "./api.js";

const REFRESH_MILLISECONDS = 3000;
const PASSING_STATUSES = [0, 429, 502, 503, 504];
const NO_PLAN = readPlan({ berthings: [], unplaced: [], changes: [], warnings: [], objective_value: 0 });
let asking = false;
let refresh = null;

export function keepTrialAnswered() {
  watch(["steps"], () => {
    update(state.steps.length ? { trialError: null } : { trialError: null, trial: null });
    ask();
  });
  watch(["view"], askLater);
}

/** One question at a time: the service has few places for them. */
async function ask() {
  const { steps, terminalId } = state;
  if (asking || steps.length === 0) return;
  asking = true;
  const asked = state.view.plan ?? NO_PLAN;
  // An answer carries the version that it was compared with, which may have arrived in the meantime.
  const baselineOf = ({ version }) => (state.view?.plan?.version === version ? state.view.plan : asked);
  const outcome = await whatIf(
    terminalId,
    steps.map((step) => step.event),
  ).then(
    (plan) => ({ trial: { plan: readPlan(plan), baseline: baselineOf(plan), steps }, trialError: null }),
    (error) => ({ trial: state.trial?.steps === steps ? state.trial : null, trialError: error }),
  );
  asking = false;
  if (steps !== state.steps) return ask();
  update(outcome);
  askLater();
}

function askLater() {
  refresh ??= setTimeout(() => {
    refresh = null;
    const outdated = state.trial && state.trial.baseline.version !== state.view.plan?.version;
    if (outdated || PASSING_STATUSES.includes(state.trialError?.status)) ask();
  }, REFRESH_MILLISECONDS);
}
