// Who changed what and when, from the service's journal. From here one undoes a change, or opens a past plan.

import { byId, fill, find, h, onClick, onSubmit } from "../dom.js";
import { describeEvent } from "../event-text.js";
import { count, messageOf } from "../format.js";
import { iso } from "../model.js";
import { getEvents, undo } from "../service/api.js";
import { undoing } from "../service/commands.js";
import { leavePast, openPlanAfter, openPlanAt, openVersion } from "../service/past-plans.js";
import { currentView, state, watch } from "../store.js";
import { MINUTE } from "../time-zone.js";
import { openActionForm } from "./action-dialog.js";
import { list } from "./components.js";
import { timeOf } from "./fields.js";
import { toast } from "./toast.js";

/** @typedef {{id: string, events: Api.LoggedEvent[]}} Entry One event, or those that were sent together. */

const ORIGINS = new Map([
  ["board", "on the board"],
  ["sheet", "from a sheet"],
]);
const PAGE_EVENTS = 100;
const MAX_PAGE_EVENTS = 500;
const FOLDED_LINES = 3;
const REFRESH_MILLISECONDS = 1000;
/** @type {Api.LoggedEvent[] | null} */
let events = null;
let wanted = PAGE_EVENTS;
let hasMore = false;
let loading = false;
let outdated = false;
/** @type {Set<string>} */
const unfolded = new Set();

/** @param {unknown} error */
const complain = (error) => toast(messageOf(error));

/**
 * When the service heard of an event, by the clock that the board shows.
 * @param {Api.LoggedEvent} event
 */
const timeOfEvent = (event) => Date.parse(state.pulse?.clock === "event" ? event.occurred_at : event.received_at);

export function showHistory() {
  const pastForm = find("#open-past", HTMLFormElement);
  // The field has minutes, and the plan of 14:05 is the last one made in that minute.
  onSubmit(pastForm, () => openPlanAt((timeOf(pastForm, "at") ?? state.now) + MINUTE - 1).catch(complain));
  onClick("plan-after", (time) => {
    const at = Number(time);
    const later = (events ?? []).map(timeOfEvent).filter((other) => other > at);
    openPlanAfter(at, Math.min(...later)).catch(complain);
  });
  onClick("step-version", (step) => openVersion((state.view?.plan?.version ?? 1) + Number(step)).catch(complain));
  onClick("undo", (id) => askToUndo(id).catch(complain));
  onClick("unfold", (id) => {
    unfolded.add(id);
    draw();
  });
  byId("leave-past").addEventListener("click", leavePast);
  byId("older-events").addEventListener("click", () => {
    wanted += PAGE_EVENTS;
    load();
  });
  watch(["terminalId"], () => {
    events = null;
    wanted = PAGE_EVENTS;
    draw();
  });
  watch(["tab"], () => {
    if (state.live) find("[name=at]", HTMLInputElement, pastForm).value ||= state.live.zone.toField(state.now);
  });
  watch(["tab", "live", "sent"], load);
  watch(["past", "live"], drawPastBanner);
}

function drawPastBanner() {
  const { past, view, live } = state;
  const version = view?.plan?.version ?? 0;
  document.body.classList.toggle("in-the-past", past != null);
  byId("past-banner").hidden = !past;
  fill(byId("past-text"), past && `Not the live plan: plan ${version}, ${past.label}.`);
  find("[data-step-version='-1']", HTMLButtonElement).disabled = version <= 1;
  find("[data-step-version='1']", HTMLButtonElement).disabled = version >= (live?.plan?.version ?? 0);
}

/** Every page is read again, because what can be undone changes with each event. */
async function load() {
  if (state.tab !== "history" || !state.live) return;
  outdated = loading;
  if (loading) return;
  loading = true;
  const { terminalId } = state;
  try {
    const loaded = [];
    /** @type {string | null} */
    let cursor = null;
    do {
      const page = await getEvents(Math.min(wanted - loaded.length, MAX_PAGE_EVENTS), cursor);
      loaded.push(...page.events);
      cursor = page.next;
    } while (cursor != null && loaded.length < wanted);
    if (terminalId === state.terminalId) [events, hasMore] = [loaded, cursor != null];
    draw();
  } catch (error) {
    draw(error);
  }
  setTimeout(() => {
    loading = false;
    if (outdated) load();
  }, REFRESH_MILLISECONDS);
}

/** @returns {Entry[]} */
function entries() {
  /** @type {Map<string, Api.LoggedEvent[]>} */
  const batches = new Map();
  for (const event of events ?? []) {
    const id = event.batch_id ?? event.event_id;
    batches.set(id, [event, ...(batches.get(id) ?? [])]);
  }
  return [...batches].map(([id, events]) => ({ id, events }));
}

/** @param {unknown} [error] */
function draw(error) {
  const empty = h("p.note", {}, events ? "Nothing has happened yet." : "Loading…");
  byId("older-events").hidden = !events || !hasMore;
  fill(
    byId("events"),
    error != null && h("p.error", {}, messageOf(error)),
    events?.length ? list(entries(), entryLines, Infinity) : error == null && empty,
  );
}

/** @param {Api.LoggedEvent} event */
const sentence = (event) => describeEvent(event, events ?? [], currentView().zone);

/** @param {Entry} entry */
function entryLines({ id, events: batch }) {
  const [{ by, source, undoes }] = batch;
  const at = Math.max(...batch.map(timeOfEvent));
  const shown = unfolded.has(id) || batch.length <= FOLDED_LINES + 1 ? batch : batch.slice(0, FOLDED_LINES);
  const refused = batch.find(({ can_undo }) => !can_undo);
  const isUndone = events?.some((event) => event.undoes === id);
  const origin = !undoes && source && (ORIGINS.get(source) ?? `from ${source}`);
  /** @type {(attributes: Parameters<typeof h>[1], text: string) => HTMLElement} */
  const button = (attributes, text) => h("button.link", { type: "button", ...attributes }, text);
  return [
    h(
      "header",
      {},
      h("time", { datetime: iso(at) }, currentView().zone.moment(at)),
      by && h("strong", {}, by),
      origin && h("span.origin", {}, origin),
      undoes && h("span.tag", {}, "undo"),
      isUndone && h("span.tag", {}, "undone"),
    ),
    shown.map((event) => h("div.what", {}, sentence(event))),
    h(
      "footer",
      {},
      shown.length < batch.length && button({ "data-unfold": id }, `${batch.length - shown.length} more`),
      button({ "data-plan-after": at }, "Plan after this"),
      button({ "data-undo": id, "data-refused": refused != null, title: refused?.undo_refusal }, "Undo…"),
    ),
  ];
}

/** @param {string} id */
async function askToUndo(id) {
  const batch = entries().find((entry) => entry.id === id)?.events ?? [];
  const { events: opposite } = await undo(id, { dry_run: true });
  const label = batch.length === 1 ? sentence(batch[0]) : count(batch.length, "event");
  openActionForm({
    title: "Undo",
    content: [h("p", {}, "This puts back what these reports changed:"), list(batch, sentence, 12)],
    applyLabel: "Undo",
    actions: () => [undoing(id, label, opposite)],
    onApplied: leavePast,
  });
}
