// Keep the what-if's answer in step with its question, and with the live plan as that moves on.

import { NO_PLAN, readPlan } from "../model.js";
import { state, update, watch } from "../store.js";
import { planWhatIf, RequestError } from "./api.js";

const REFRESH_MILLISECONDS = 3000;
const TRANSIENT_STATUSES = [0, 429, 502, 503, 504];
let asking = false;
let refresh = 0;

export function keepWhatIfCurrent() {
  watch(["steps"], () => {
    update(state.steps.length ? { whatIfError: null } : { whatIfError: null, whatIf: null });
    ask();
  });
  watch(["live"], askLater);
}

/**
 * One question at a time: the service has few places for them.
 * @returns {Promise<void>}
 */
async function ask() {
  const { steps } = state;
  if (asking || steps.length === 0) return;
  asking = true;
  const asked = state.live?.plan ?? NO_PLAN;
  /**
   * An answer carries the version that it was compared with, which may have arrived in the meantime.
   * @param {Api.Plan} plan
   */
  const baselineOf = ({ version }) => (state.live?.plan?.version === version ? state.live.plan : asked);
  const outcome = await planWhatIf(steps.flatMap((step) => step.events)).then(
    (plan) => ({ whatIf: { plan: readPlan(plan), baseline: baselineOf(plan), steps }, whatIfError: null }),
    (error) => ({ whatIf: state.whatIf?.steps === steps ? state.whatIf : null, whatIfError: error }),
  );
  asking = false;
  if (steps !== state.steps) return ask();
  update(outcome);
  askLater();
}

function askLater() {
  if (refresh) return;
  refresh = setTimeout(() => {
    refresh = 0;
    const { whatIf, whatIfError, live } = state;
    const outdated = whatIf && whatIf.baseline.version !== (live?.plan ?? NO_PLAN).version;
    if (outdated || (whatIfError instanceof RequestError && TRANSIENT_STATUSES.includes(whatIfError.status))) ask();
  }, REFRESH_MILLISECONDS);
}
