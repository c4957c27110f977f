// Requests to the service, about the terminal that is open. Paths are relative, so they work under a proxy's prefix.

import { state } from "../store.js";
import { authorization } from "./url-fragment.js";

/** @typedef {Record<string, string | number | boolean | null | undefined | string[]>} Query */

const ANSWER_MILLISECONDS = 60_000;

export class RequestError extends Error {
  /**
   * @param {number} status 0 if no answer came.
   * @param {string} detail
   */
  constructor(status, detail) {
    super(detail);
    this.status = status;
  }
}

/** @type {(signal: AbortSignal) => Promise<{id: string}[]>} */
export const listTerminals = async (signal) => (await request("terminals", { signal })).json();

/** @param {AbortSignal} signal */
export const openStream = async (signal) => (await request(path("stream"), { signal })).body ?? new ReadableStream();

/** @type {(version: number) => Promise<Api.Plan>} */
export const getPlan = (version) => get(path(`plans/${version}`));

/** @type {(at: string | null) => Promise<Api.Plan>} */
export const getPlanAt = (at) => get(path("plan", { at }));

/** @type {(when: {at: string | null} | {version: number}) => Promise<Api.View>} */
export const getView = (when) => get(path("view", when));

/** @param {number | undefined} version By default the live plan. */
export const getCsv = async (version) => (await request(path("plan.csv", { version }))).blob();

/** @type {() => Promise<{calls: {call: Api.Call}[]}>} */
export const getCalls = () => get(path("calls"));

/** @type {(limit: number, before: string | null) => Promise<{events: Api.LoggedEvent[], next: string | null}>} */
export const getEvents = (limit, before) => get(path("events", { limit, before }));

/** @type {(events: Api.Event[]) => Promise<Api.Plan>} */
export const planWhatIf = (events) => postEvents("what-if", events);

/** @type {(events: Api.Event[]) => Promise<Api.Sent>} */
export const publish = (events) =>
  postEvents(
    "events",
    events.map((event) => ({ source: "board", ...event })),
  );

/** @type {(id: string, query?: {dry_run: boolean}) => Promise<Api.Sent & {events: Api.Event[]}>} */
export const undo = (id, query) => post(path(`events/${encodeURIComponent(id)}/undo`, query));

/** @type {(table: ArrayBuffer, query: Query) => Promise<Api.LineUp>} */
export const syncLineUp = (table, query) => post(path("line-up", query), table, "application/octet-stream");

/** @type {(route: string, query?: Query) => string} */
function path(route, query = {}) {
  const pairs = Object.entries(query).flatMap(([name, value]) =>
    [value ?? []].flat().map((each) => [name, String(each)]),
  );
  const search = pairs.length ? `?${new URLSearchParams(pairs)}` : "";
  return `terminals/${encodeURIComponent(state.terminalId ?? "")}/${route}${search}`;
}

/** @param {string} address */
const get = async (address) => (await request(address)).json();

/**
 * @param {string} route
 * @param {Api.Event[]} events
 */
const postEvents = (route, events) => post(path(route), JSON.stringify({ events }));

/**
 * @param {string} address
 * @param {BodyInit} [body]
 */
async function post(address, body, type = "application/json") {
  return (await request(address, { method: "POST", headers: { "Content-Type": type }, body })).json();
}

/** @type {(address: string, options?: RequestInit) => Promise<Response>} */
async function request(address, { headers, signal = AbortSignal.timeout(ANSWER_MILLISECONDS), ...rest } = {}) {
  const response = await fetch(address, { ...rest, signal, headers: { ...headers, ...authorization() } }).catch(() => {
    throw new RequestError(0, "The service does not answer.");
  });
  if (response.ok) return response;
  const detail = (await response.json().catch(() => null))?.detail;
  throw new RequestError(
    response.status,
    typeof detail === "string" ? detail : `The service answered with status ${response.status}.`,
  );
}
