// Take the stream's messages into the store, with the net changes that each piece of news has brought.

import { changesBetween, NO_PLAN, readPlan, readView } from "../model.js";
import { state, update } from "../store.js";
import { getPlan } from "./api.js";

const HIGHLIGHT_MILLISECONDS = 10_000;
const BURST_MILLISECONDS = 300;
const NEWS_KEPT = 6;

/** @param {Api.Pulse} pulse */
export function onPulse(pulse) {
  const connection = state.connection.kind === "open" ? state.connection : { kind: /** @type {const} */ ("open") };
  update({ pulse, now: Date.parse(pulse.now), connection });
}

/** @param {Api.View} message */
export function onView(message) {
  const live = readView(message);
  const [before, { plan }] = [state.live, live];
  const view = state.past ? state.view : live;
  if (!plan || (before?.plan?.version === plan.version && before.plan.epoch === plan.epoch))
    return update({ live, view });
  // A call may have gone several versions ago, and then only the net changes still say why.
  plan.changes = [...(message.net_changes?.changes ?? []), ...plan.changes];
  const sinceVersion = message.net_changes?.since_version ?? plan.version - 1;
  if (!before) {
    update({ live, view });
    return loadLatestNews(plan, sinceVersion);
  }
  const [latest, ...earlier] = state.news;
  const receivedAt = performance.now();
  const goesOn =
    latest && (latest.sinceVersion === sinceVersion || receivedAt - latest.receivedAt < BURST_MILLISECONDS);
  const news = goesOn ? latest : { baseline: before.plan ?? NO_PLAN, at: plan.planned_at ?? state.now, receivedAt };
  const changes = changesBetween(news.baseline, plan);
  const kept = (goesOn ? earlier : state.news).filter((each) => each.changes.length);
  const highlights = new Map(before.plan ? changes.map((change) => [change.call_id, change]) : []);
  update({ live, view, highlights, news: [{ ...news, sinceVersion, changes }, ...kept].slice(0, NEWS_KEPT) });
  setTimeout(() => state.highlights === highlights && update({ highlights: new Map() }), HIGHLIGHT_MILLISECONDS);
}

/**
 * A page that has just opened has not seen the plan before the latest news, so it asks for it.
 * @type {(plan: Plan, sinceVersion: number) => Promise<void>}
 */
async function loadLatestNews(plan, sinceVersion) {
  const { terminalId } = state;
  const baseline = sinceVersion > 0 ? await getPlan(sinceVersion).then(readPlan, () => null) : NO_PLAN;
  if (!baseline || terminalId !== state.terminalId) return;
  const newer = state.news.filter((news) => news.sinceVersion !== sinceVersion);
  const changes = changesBetween(baseline, (newer.at(-1)?.baseline ?? state.live?.plan) || plan);
  update({
    news: [...newer, { baseline, sinceVersion, at: plan.planned_at ?? state.now, receivedAt: -Infinity, changes }],
  });
}
