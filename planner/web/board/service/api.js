// Requests to the service. Paths are relative, so the board also works under a proxy's prefix.

import { authorization } from "./url-fragment.js";

const ANSWER_MILLISECONDS = 60_000;

export class RequestError extends Error {
  constructor(status, detail) {
    super(detail);
    this.status = status;
  }
}

export const listTerminals = async (signal) => (await request("terminals", { signal })).json();
export const openStream = async (terminalId, signal) => (await request(path(terminalId, "stream"), { signal })).body;
export const planAsCsv = async (terminalId) => (await request(path(terminalId, "plan.csv"))).blob();
export const planWhatIf = (terminalId, events) => post(path(terminalId, "what-if"), events);
export const publish = (terminalId, events) => post(path(terminalId, "events"), events);

const path = (terminalId, route) => `terminals/${encodeURIComponent(terminalId)}/${route}`;

async function post(address, events) {
  const headers = { "Content-Type": "application/json" };
  return (await request(address, { method: "POST", headers, body: JSON.stringify({ events }) })).json();
}

async function request(address, { headers, signal = AbortSignal.timeout(ANSWER_MILLISECONDS), ...rest } = {}) {
  const response = await fetch(address, { ...rest, signal, headers: { ...headers, ...authorization() } }).catch(() => {
    throw new RequestError(0, "The service does not answer.");
  });
  if (response.ok) return response;
  const problem = await response.json().catch(() => null);
  throw new RequestError(response.status, problem?.detail ?? `The service answered with status ${response.status}.`);
}
