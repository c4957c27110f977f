// Keep the what-if's answer in step with its question, and with the live plan as that moves on.

import { readPlan } from "../model.js";
import { state, update, watch } from "../store.js";
import { planWhatIf } from "./api.js";

const REFRESH_MILLISECONDS = 3000;
const TRANSIENT_STATUSES = [0, 429, 502, 503, 504];
const NO_PLAN = readPlan({ berthings: [], unplaced: [], changes: [], warnings: [], objective_value: 0 });
let asking = false;
let refresh = null;

export function keepWhatIfCurrent() {
  watch(["steps"], () => {
    update(state.steps.length ? { whatIfError: null } : { whatIfError: null, whatIf: null });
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
  const outcome = await planWhatIf(
    terminalId,
    steps.map((step) => step.event),
  ).then(
    (plan) => ({ whatIf: { plan: readPlan(plan), baseline: baselineOf(plan), steps }, whatIfError: null }),
    (error) => ({ whatIf: state.whatIf?.steps === steps ? state.whatIf : null, whatIfError: error }),
  );
  asking = false;
  if (steps !== state.steps) return ask();
  update(outcome);
  askLater();
}

function askLater() {
  refresh ??= setTimeout(() => {
    refresh = null;
    const outdated = state.whatIf && state.whatIf.baseline.version !== state.view.plan?.version;
    if (outdated || TRANSIENT_STATUSES.includes(state.whatIfError?.status)) ask();
  }, REFRESH_MILLISECONDS);
}
