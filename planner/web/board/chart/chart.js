// The chart: the live plan and, above it on the same time axis, the what-if.

import { byId } from "../dom.js";
import { changesBetween } from "../model.js";
import { closuresAfter } from "../steps.js";
import { shownPlan, state, update, watch } from "../store.js";
import { Axis } from "./axis.js";
import { daysInSight, hoursInSight } from "./calendar.js";
import { listenToKeys } from "./keyboard.js";
import { Pane } from "./pane.js";
import { listenToPanning } from "./panning.js";
import { isDragging, listenToShipDrags } from "./ship-drag.js";
import { Tide } from "./tide.js";
import { fit, keepUpWith, onViewportChange, reveal, viewport } from "./viewport.js";
import { WaitingLane } from "./waiting-lane.js";

const PRINTED_HEIGHT_PX = 570;
const PRINTED_WIDTH_PX = 940;
const PANE_TITLE_PX = 25;
const STILL_MILLISECONDS = 300;
const chart = byId("chart");
const [live, whatIf] = [new Pane(byId("live-pane")), new Pane(byId("what-if-pane"))];
const [axis, tide, queue] = [new Axis(), new Tide(), new WaitingLane()];
let fittedTo = null;
let movedAt = 0;
let frame = null;

export function showChart() {
  listenToPanning(chart);
  for (const pane of [live, whatIf]) {
    listenToShipDrags(pane);
    listenToKeys(pane);
  }
  chart.addEventListener("click", ({ target }) => {
    if (target.closest(".track")) update({ selected: target.closest("[data-ship]")?.dataset.ship ?? null });
  });
  byId("go-to-ships").addEventListener("click", () => reveal(nearestBerthing()));
  onViewportChange(() => {
    movedAt = performance.now();
    chart.classList.remove("animated");
    placeSoon();
  });
  watch(["view", "whatIf", "highlights", "selected", "mode", "printing"], draw);
  watch(["selected", "mode"], revealSelected);
  watch(["now"], () => {
    if (!isDragging()) keepUpWith(state.now);
    placeSoon();
  });
  new ResizeObserver(() => requestAnimationFrame(draw)).observe(chart);
}

function draw() {
  const { view, selected, printing } = state;
  chart.classList.toggle("blank", !view);
  if (!view || (state.mode !== "chart" && !printing)) return;
  viewport.widthPx = printing ? PRINTED_WIDTH_PX : byId("axis").clientWidth;
  fitOnce(view);
  // Ships glide to a new plan's places, but must keep up with the axis while that highlights.
  chart.classList.toggle("animated", performance.now() - movedAt > STILL_MILLISECONDS);
  chart.classList.toggle("comparing", state.whatIf != null);
  whatIf.element.hidden = state.whatIf == null;
  tide.show(view, selected);
  const roomPx = (printing ? PRINTED_HEIGHT_PX : chart.clientHeight) - chart.querySelector(".heading").offsetHeight;
  const queuePx = roomPx < 460 || state.whatIf ? 44 : 62;
  const heightPx = (roomPx - queuePx - 2) / (state.whatIf ? 2 : 1) - (state.whatIf ? PANE_TITLE_PX : 0);
  queue.show({ berthings: shownPlan()?.berthings ?? [], selected, heightPx: queuePx, isWhatIf: state.whatIf != null });
  live.show({ view, plan: view.plan, closures: view.closures, highlights: state.highlights, selected, heightPx });
  if (state.whatIf) {
    const { plan, baseline, steps } = state.whatIf;
    const highlights = new Map(changesBetween(baseline, plan).map((change) => [change.call_id, change]));
    whatIf.show({ view, plan, closures: closuresAfter(steps, view.closures), highlights, selected, heightPx });
  }
  place();
}

/** Choose the days to show for a new terminal, and once more when it gets its first ships. */
function fitOnce({ terminal, plan }) {
  const berthings = plan?.berthings ?? [];
  if (fittedTo?.id === terminal.id && (fittedTo.hadShips || berthings.length === 0)) return;
  fittedTo = { id: terminal.id, hadShips: berthings.length > 0 };
  fit(berthings, state.now);
}

function placeSoon() {
  frame ??= requestAnimationFrame(() => {
    frame = null;
    place();
  });
}

function place() {
  if (!state.view) return;

  const { zone } = state.view;
  const days = daysInSight(zone);
  const calendar = { zone, days, hours: hoursInSight(zone, days), now: state.now };
  axis.draw(calendar);
  tide.place();
  queue.place();
  live.place(calendar);
  if (state.whatIf) whatIf.place(calendar);
  explainEmptiness();
}

function explainEmptiness() {
  const { plan } = state.view;
  const berthings = plan?.berthings ?? [];
  byId("empty").hidden = berthings.some(({ start, end }) => end > viewport.from && start < viewport.to);
  byId("go-to-ships").hidden = berthings.length === 0;
  if (berthings.length) byId("empty-text").textContent = "No ship is planned in these days.";
  else if (plan?.unplaced.length)
    byId("empty-text").textContent = "No call has a place. The list of unplaced calls says why.";
  else byId("empty-text").textContent = "No ships are expected. They appear here as soon as their ETAs come in.";
}

function nearestBerthing() {
  const distance = ({ start }) => Math.abs(start - viewport.from - viewport.span / 2);
  return state.view.plan.berthings.reduce((best, berthing) => (distance(berthing) < distance(best) ? berthing : best));
}

function revealSelected() {
  const berthing = shownPlan()?.berthingOf.get(state.selected);
  if (!berthing || isDragging()) return;
  reveal(berthing);
  requestAnimationFrame(() =>
    chart.querySelector(".pane:not([hidden]) [aria-selected=true]")?.scrollIntoView({ block: "nearest" }),
  );
}
