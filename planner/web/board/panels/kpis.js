// The headline figures of the plan that is shown, live or past.

import { byId, fill, h } from "../dom.js";
import { duration, hours, money, number, percent } from "../format.js";
import { missesPromise, total } from "../model.js";
import { state, watch } from "../store.js";
import { HOUR } from "../time-zone.js";

/** @typedef {[value: string, note: string, alarming?: boolean]} Figure */

/** @type {Figure} */
const UNKNOWN = ["–", "\u00a0"];

export function showKpis() {
  watch(["view"], () => {
    const tiles = Object.entries(figuresOf(state.view)).map(([name, [value, note, alarming]]) =>
      h(
        `div.card${alarming ? ".alarming" : ""}`,
        {},
        h("dt", {}, name),
        h("dd.value", {}, value),
        h("dd.note", {}, note),
      ),
    );
    fill(byId("kpis"), tiles);
  });
}

/** @type {(view: View | null) => Record<string, Figure>} */
function figuresOf(view) {
  const plan = view?.plan?.berthings.length ? view.plan : null;
  const kpis = plan && view?.kpis;
  const promised = plan?.berthings.filter(({ promised_start }) => promised_start != null) ?? [];
  return {
    "Calls planned": view?.plan ? calls(view.plan) : UNKNOWN,
    Waiting: plan ? waiting(plan) : UNKNOWN,
    ...(promised.length || view?.terminal.windows.length ? { "Promises kept": promises(promised) } : {}),
    ...(plan && view && total(plan, "cost") ? { Cost: cost(plan, view.terminal.currency) } : {}),
    Utilisation: kpis ? [percent(kpis.utilisation_ratio), "up to the last departure"] : UNKNOWN,
    Saving: kpis ? saving(kpis) : UNKNOWN,
    "From the best possible": kpis ? gap(kpis) : UNKNOWN,
  };
}

/** @type {(plan: Plan) => Figure} */
function calls({ berthings, unplaced }) {
  return [
    number(berthings.length),
    unplaced.length ? `${number(unplaced.length)} more unplaced` : "none unplaced",
    unplaced.length > 0,
  ];
}

/** @type {(plan: Plan) => Figure} */
function waiting(plan) {
  const sum = total(plan, "wait_hours");
  const longest = Math.max(...plan.berthings.map(({ wait_hours }) => wait_hours));
  return [
    hours(sum),
    sum ? `${duration(sum / plan.berthings.length)} a ship, at most ${duration(longest)}` : "no ship waits",
  ];
}

/** @type {(promised: Berthing[]) => Figure} */
function promises(promised) {
  if (promised.length === 0) return ["–", "no ship has one"];
  const missed = promised.filter(missesPromise);
  const late = missed.reduce((sum, { start, promised_start }) => sum + start - (promised_start ?? start), 0);
  const note = late ? `missed by ${duration(late / HOUR)} in all` : "windows and confirmed times";
  return [`${promised.length - missed.length} of ${promised.length}`, note, late > 0];
}

/** @type {(plan: Plan, currency: string) => Figure} */
function cost(plan, currency) {
  const sum = total(plan, "cost");
  return [money(sum, currency), `${money(sum / plan.berthings.length, currency)} a call`];
}

/** @type {(kpis: Api.Kpis) => Figure} */
function saving({ saving_over_fcfs: saved, fcfs_objective_value: whole, objective, currency }) {
  const amount = objective === "cost" ? money(saved, currency) : hours(saved);
  const share = saved && whole ? `${percent(saved / whole)} ` : "";
  return [amount, `${share}against first come first served, if all ETAs and stays prove true`];
}

/**
 * Rounded up, because it is a guarantee.
 * @type {(kpis: Api.Kpis) => Figure}
 */
function gap({ gap_ratio, conditional_gap_ratio }) {
  /** @param {number} ratio */
  const shown = (ratio) => (ratio < 1e-9 ? "0%" : `≤\u00a0${percent(Math.ceil(ratio * 1000) / 1000)}`);
  const ratio = Math.min(gap_ratio, conditional_gap_ratio ?? Infinity);
  if (shown(ratio) !== shown(gap_ratio))
    return [shown(ratio), `with frozen and pinned ships taken as given; else ${shown(gap_ratio)}`];
  return [shown(ratio), ratio < 1e-9 ? "proven optimal" : "at most, by a proven bound"];
}
