// The chart: the live plan, or a past one, and above it on the same time axis the what-if.

import { byId, closest, fill, find, h, onClick } from "../dom.js";
import { changesBetween } from "../model.js";
import { markPressed } from "../panels/components.js";
import { shownNow, shownPlan, state, update, watch } from "../store.js";
import { Axis } from "./axis.js";
import { WindowStrip, windowsInSight } from "./berth-windows.js";
import { daysInSight, hoursInSight } from "./calendar.js";
import { CRANE_LANE_PX, CraneLane } from "./crane-lane.js";
import { listenToKeys } from "./keyboard.js";
import { Pane } from "./pane.js";
import { listenToPanning } from "./panning.js";
import { COLOURS, serviceColours } from "./service-colours.js";
import { isDragging, listenToShipDrags } from "./ship-drag.js";
import { Tide } from "./tide.js";
import { fit, goToNow, keepUpWith, onViewportChange, reveal, viewport } from "./viewport.js";
import { WaitingLane } from "./waiting-lane.js";

const PRINTED_HEIGHT_PX = 540;
const PRINTED_WIDTH_PX = 845; // on US Letter, which is narrower than A4
const PANE_TITLE_PX = 25;
const STILL_MILLISECONDS = 300;
const chart = byId("chart");
const [livePane, whatIfPane] = [new Pane(byId("live-pane")), new Pane(byId("what-if-pane"))];
const [axis, tide, windowStrip] = [new Axis(), new Tide(), new WindowStrip()];
const [craneLane, waitingLane] = [new CraneLane(), new WaitingLane()];
/** @type {{id: string, hadShips: boolean} | null} */
let fittedTo = null;
/** @type {Map<string, string>} */
let colours = new Map();
let movedAt = 0;
let frame = 0;

export function showChart() {
  listenToPanning(chart);
  for (const pane of [livePane, whatIfPane]) {
    listenToShipDrags(pane);
    listenToKeys(pane);
  }
  chart.addEventListener("click", (event) => {
    if (closest(event, ".track")) update({ selected: closest(event, "[data-ship]")?.dataset.ship ?? null });
  });
  onClick("colour", (by) => update({ colourByService: by === "service" }));
  byId("go-to-ships").addEventListener("click", revealNearest);
  onViewportChange(() => {
    movedAt = performance.now();
    chart.classList.remove("animated");
    placeSoon();
  });
  watch(["past"], () => state.view && goToNow(shownNow()));
  watch(["view", "whatIf", "highlights", "selected", "mode", "printing", "colourByService"], draw);
  watch(["selected", "mode"], revealSelected);
  watch(["now"], () => {
    if (!isDragging()) keepUpWith(shownNow());
    placeSoon();
  });
  new ResizeObserver(() => requestAnimationFrame(draw)).observe(chart);
}

function draw() {
  const { view, whatIf, printing } = state;
  const selected = printing ? null : state.selected;
  chart.classList.toggle("blank", !view);
  if (!view || (state.mode !== "chart" && !printing)) return;
  viewport.widthPx = printing ? PRINTED_WIDTH_PX : byId("axis").clientWidth;
  fitOnce(view);
  // Ships glide to a new plan's places, but must keep up with the axis while that moves.
  chart.classList.toggle("animated", performance.now() - movedAt > STILL_MILLISECONDS);
  chart.classList.toggle("comparing", whatIf != null);
  whatIfPane.element.hidden = whatIf == null;
  colours = serviceColours(view.terminal, [view.plan, whatIf?.plan]);
  const byService = state.colourByService && colours.size > 0;
  drawLegend(byService);
  tide.show(view, selected);
  windowStrip.show(view.terminal);
  craneLane.show(view, shownPlan(), whatIf?.plan.closures ?? view.closures, selected);
  const headingPx = find(".heading", HTMLElement, chart).offsetHeight;
  const cranesPx = view.terminal.cranes.length ? CRANE_LANE_PX + 1 : 0;
  const roomPx = (printing ? PRINTED_HEIGHT_PX : chart.clientHeight) - headingPx - cranesPx;
  const waitingPx = roomPx < 460 || whatIf ? 44 : 62;
  const heightPx = whatIf ? (roomPx - waitingPx - 2) / 2 - PANE_TITLE_PX : roomPx - waitingPx - 2;
  waitingLane.show({
    berthings: shownPlan()?.berthings ?? [],
    selected,
    heightPx: waitingPx,
    isWhatIf: whatIf != null,
  });
  const shared = { view, selected, heightPx, colours: byService ? colours : null };
  livePane.show({
    ...shared,
    plan: view.plan,
    closures: view.closures,
    highlights: state.past || printing ? new Map() : state.highlights,
  });
  if (whatIf) {
    const { plan, baseline } = whatIf;
    const changes = new Map(changesBetween(baseline, plan).map((change) => [change.call_id, change]));
    whatIfPane.show({ ...shared, plan, closures: plan.closures, highlights: changes });
  }
  place();
}

/** @param {boolean} byService */
function drawLegend(byService) {
  byId("legend").classList.toggle("by-service", byService);
  byId("colouring").hidden = colours.size === 0;
  markPressed("colour", (by) => (by === "service") === byService);
  // With more services than colours a key would mislead, and each ship's label names its own.
  const services = byService && colours.size <= COLOURS ? [...colours] : [];
  fill(
    byId("service-legend"),
    services.map(([service, colour]) => h("span", {}, h(`i.swatch.${colour}`), service)),
  );
  byId("range-legend").hidden = !shownPlan()?.berthings.some(({ start_range, end_range }) => start_range || end_range);
}

/**
 * Choose the days to show for a new terminal, and once more when it gets its first ships.
 * @param {View} view
 */
function fitOnce({ terminal, plan }) {
  const berthings = plan?.berthings ?? [];
  if (fittedTo?.id === terminal.id && (fittedTo.hadShips || berthings.length === 0)) return;
  fittedTo = { id: terminal.id, hadShips: berthings.length > 0 };
  fit(berthings, shownNow());
}

function placeSoon() {
  if (frame) return;
  frame = requestAnimationFrame(() => {
    frame = 0;
    place();
  });
}

function place() {
  if (!state.view) return;
  const { zone, terminal, plan } = state.view;
  const days = daysInSight(zone);
  const calendar = { zone, days, hours: hoursInSight(zone, days), now: shownNow() };
  const windows = windowsInSight(terminal.windows, calendar);
  axis.draw(calendar);
  windowStrip.place(windows, colours, zone);
  for (const lane of [tide, craneLane, waitingLane]) lane.place();
  for (const pane of state.whatIf ? [livePane, whatIfPane] : [livePane]) {
    pane.place(calendar, pane.lanes.height ? windows : [], colours);
  }
  explainEmptiness(plan);
}

/** @param {Plan | null} plan */
function explainEmptiness(plan) {
  const berthings = plan?.berthings ?? [];
  byId("empty").hidden = berthings.some(({ start, end }) => end > viewport.from && start < viewport.to);
  byId("go-to-ships").hidden = berthings.length === 0;
  let text = "No ships are expected. Add a call, or drop a spreadsheet here.";
  if (berthings.length) text = "No ship is planned in these days.";
  else if (plan?.unplaced.length) text = "No call has a place. The list of unplaced calls says why.";
  fill(byId("empty-text"), text);
}

function revealNearest() {
  /** @param {Berthing} berthing */
  const distance = ({ start }) => Math.abs(start - viewport.from - viewport.span / 2);
  const [nearest] = (state.view?.plan?.berthings ?? []).toSorted((one, other) => distance(one) - distance(other));
  if (nearest) reveal(nearest);
}

function revealSelected() {
  const berthing = shownPlan()?.berthingOf.get(state.selected ?? "");
  if (!berthing || isDragging()) return;
  reveal(berthing);
  requestAnimationFrame(() =>
    chart.querySelector(".pane:not([hidden]) [aria-selected=true]")?.scrollIntoView({ block: "nearest" }),
  );
}
