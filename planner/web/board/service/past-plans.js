// Show the terminal as it stood at a past time, and go back to the live plan.

import { iso, readView } from "../model.js";
import { state, update } from "../store.js";
import { getPlanAt, getView, RequestError } from "./api.js";

const SEARCH_MILLISECONDS = 30_000;
let latestRequest = 0;

/** @param {number} at */
export function openPlanAt(at) {
  return open({ at: iso(at) }, (view) => ({ at, label: `as it stood at ${view.zone.moment(at)}` }));
}

/** @param {number} version */
export function openVersion(version) {
  return open({ version }, ({ plan, zone }) => {
    const at = plan?.planned_at ?? state.now;
    return { at, label: `as it was made at ${zone.moment(at)}` };
  });
}

/**
 * The plan that an event led to: as the search left it, unless the next event came sooner.
 * @type {(at: number, nextAt: number) => Promise<void>}
 */
export async function openPlanAfter(at, nextAt) {
  // On the event clock, an event and the plans that follow from it have the same time.
  if (state.pulse?.clock === "event") return openPlanAt(at);
  const [before, settled] = await Promise.all([at, Math.min(nextAt - 1, at + SEARCH_MILLISECONDS)].map(versionAt));
  return openVersion(Math.min(Math.max(before + 1, settled), state.live?.plan?.version ?? 1));
}

/**
 * 0 before the first plan that is kept.
 * @param {number} time
 */
async function versionAt(time) {
  try {
    return (await getPlanAt(iso(time))).version;
  } catch (error) {
    if (error instanceof RequestError && error.status === 404) return 0;
    throw error;
  }
}

export function leavePast() {
  latestRequest += 1;
  if (state.past) update({ past: null, view: state.live });
}

/** @type {(when: Parameters<typeof getView>[0], describe: (view: View) => {at: number, label: string}) => Promise<void>} */
async function open(when, describe) {
  if (state.steps.length) throw new Error("Apply or discard the what-if before opening a past plan.");
  latestRequest += 1;
  const [request, { terminalId }] = [latestRequest, state];
  const view = readView(await getView(when));
  if (request === latestRequest && terminalId === state.terminalId) update({ past: describe(view), view });
}
