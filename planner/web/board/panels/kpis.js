// The live plan's headline figures.

import { byId, fill, h } from "../dom.js";
import { duration, hours, money, number, percent } from "../format.js";
import { state, watch } from "../store.js";

const TILES = {
  "Calls planned": ({ placed_calls, unplaced_calls }) => [
    number(placed_calls),
    unplaced_calls ? `${number(unplaced_calls)} more unplaced` : "none unplaced",
  ],
  Waiting: ({ wait_hours, placed_calls }) => [hours(wait_hours), `${duration(wait_hours / placed_calls)} a ship`],
  Cost: ({ cost, currency, placed_calls }) =>
    cost
      ? [money(cost, currency), `${money(cost / placed_calls, currency)} a call`]
      : ["–", "no tariffs or idle costs given"],
  Utilisation: ({ utilisation_ratio }) => [percent(utilisation_ratio), "up to the last departure"],
  Saving: saving,
  "From the best possible": gap,
};

export function showKpis() {
  watch(["view"], () => {
    const kpis = state.view?.kpis;
    const tiles = Object.entries(TILES).map(([name, read]) => {
      const [value, note] = kpis?.placed_calls ? read(kpis) : ["–", "\u00a0"];
      return h("div.card", {}, h("dt", {}, name), h("dd.value", {}, value), h("dd.note", { title: note }, note));
    });
    fill(byId("kpis"), tiles);
  });
}

function saving({ saving_over_fcfs: saved, fcfs_objective_value: whole, objective, currency }) {
  const amount = objective === "cost" ? money(saved, currency) : hours(saved);
  return [amount, `${saved && whole ? `${percent(saved / whole)} ` : ""}over first come first served`];
}

/** Rounded up, because it is a promise. */
function gap({ gap_ratio }) {
  if (gap_ratio < 1e-9) return ["0%", "proven optimal"];
  return [`≤ ${percent(Math.ceil(gap_ratio * 1000) / 1000)}`, "at most, by a proven bound"];
}
