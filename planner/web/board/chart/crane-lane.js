// The cranes in use over time, as a step chart. Cranes that are out of service hang from its top.

import { byId, find } from "../dom.js";
import { count, joined, range } from "../format.js";
import { SlidingLayer } from "./layer.js";

/** @typedef {Item & Band & {className: string, amount: number, title: string}} Step */
/** @typedef {Span & {cranes: string[]}} Use */

export const CRANE_LANE_PX = 48;
const PADDING_PX = 3;

export class CraneLane {
  #layer = new SlidingLayer(find("#cranes .track", HTMLElement), render, label);

  /** @type {(view: View, plan: Plan | null, closures: Closure[], selected: string | null) => void} */
  show({ terminal, zone }, plan, closures, selected) {
    const { cranes, gangs } = terminal;
    byId("cranes").hidden = cranes.length === 0;
    if (cranes.length === 0) return;
    const cranePx = (CRANE_LANE_PX - PADDING_PX) / cranes.length;
    const outages = closures.flatMap(({ crane_id, start, end }) =>
      crane_id ? { from: start, to: end, cranes: [crane_id] } : [],
    );
    /** @type {(berthings: Berthing[]) => Use[]} */
    const work = (berthings) =>
      cranesOverTime(
        berthings.map((each) => ({ from: each.work_start, to: each.work_end, cranes: each.cranes })),
        outages,
      );
    /** @type {(periods: Use[], className: string, words: string) => Step[]} */
    const steps = (periods, className, words) =>
      periods.map((use) => {
        const amount = use.cranes.length;
        const height = amount * cranePx;
        const ids = cranes.map(({ id }) => id).filter((id) => use.cranes.includes(id));
        const title = `${count(amount, "crane")} ${words}, ${range(use, zone)}: ${ids.join(", ")}`;
        const top = className === "closure" ? PADDING_PX : CRANE_LANE_PX - height;
        return { ...use, key: `${className} ${use.from}`, top, height, className, amount, title };
      });
    const berthings = plan?.berthings ?? [];
    const inUse = steps(work(berthings), "crane-use", "in use");
    const own = steps(
      work(berthings.filter(({ call_id }) => call_id === selected)),
      "crane-use selected",
      "on this ship",
    );
    const limit = gangs != null && gangs < cranes.length ? gangs : null;
    const gangLine = {
      key: "gangs",
      from: -Infinity,
      to: Infinity,
      height: 0,
      className: "gangs",
      amount: 0,
      title: "",
    };
    this.#layer.show([
      ...inUse,
      ...own,
      ...steps(cranesOverTime(outages, []), "closure", "out of service"),
      ...(limit ? [{ ...gangLine, top: CRANE_LANE_PX - limit * cranePx }] : []),
    ]);
    const most = Math.max(0, ...inUse.map(({ amount }) => amount));
    byId("cranes-note").textContent = joined([`up to ${most} of ${cranes.length}`, limit && count(limit, "gang")]);
  }

  place() {
    this.#layer.place();
  }
}

/**
 * The periods in which the set of cranes stays the same and is not empty.
 * A ship alongside keeps a crane that has broken down, but that crane does no work.
 * @type {(uses: Use[], outages: Use[]) => Use[]}
 */
function cranesOverTime(uses, outages) {
  const waiting = uses.filter(({ cranes }) => cranes.length).sort((one, other) => other.from - one.from);
  const times = [...new Set([...waiting, ...outages].flatMap(({ from, to }) => [from, to]))].sort(
    (one, other) => one - other,
  );
  /** @type {Use[]} */
  let active = [];
  return times.slice(0, -1).flatMap((from, index) => {
    while (waiting.at(-1)?.from === from) active.push(...waiting.splice(-1));
    active = active.filter(({ to }) => to > from);
    const out = outages.filter((outage) => outage.from <= from && from < outage.to).flatMap(({ cranes }) => cranes);
    const cranes = [...new Set(active.flatMap((use) => use.cranes))].filter((id) => !out.includes(id));
    return cranes.length ? { from, to: times[index + 1], cranes } : [];
  });
}

/** @type {(element: HTMLElement, step: Step) => void} */
function render(element, { className, title }) {
  Object.assign(element, { className, title });
}

/** @type {(element: HTMLElement, step: Step, widthPx: number) => void} */
function label(element, { className, amount, height }, widthPx) {
  const fits = className.startsWith("crane-use") && height >= 10 && widthPx >= 4 + 7 * String(amount).length;
  const text = fits ? String(amount) : "";
  if (element.textContent !== text) element.textContent = text;
}
