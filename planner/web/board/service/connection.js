// Follow one terminal, notice when the service falls silent, and keep trying to get back.

import { state, switchTerminal, update } from "../store.js";
import { listTerminals, openStream, RequestError } from "./api.js";
import { serverSentEvents } from "./server-sent-events.js";
import { onPulse, onView } from "./stream-messages.js";
import { readFragment, writeFragment } from "./url-fragment.js";

const SILENCE_MILLISECONDS = 12_000;
const RETRY_MILLISECONDS = 2000;
let disconnect = () => {};

export function stayConnected() {
  addEventListener("hashchange", () => follow(readFragment() ?? state.terminalId));
  // A browser allows a host six connections, so hidden tabs must not hold one each.
  document.addEventListener("visibilitychange", () => (document.hidden ? disconnect() : follow(state.terminalId)));
  follow(readFragment());
}

/** @param {string | null} terminalId */
export function follow(terminalId) {
  if (terminalId !== state.terminalId) switchTerminal(terminalId);
  if (state.connection.kind !== "lost") update({ connection: { kind: "connecting" } });
  connect();
}

async function connect() {
  disconnect();
  const attempt = new AbortController();
  let timer = 0;
  disconnect = () => {
    clearTimeout(timer);
    attempt.abort();
  };
  /** @param {unknown} error */
  const giveUp = (error) => {
    if (attempt.signal.aborted) return;
    disconnect();
    const locked = error instanceof RequestError && error.status === 401;
    const reason = error instanceof RequestError ? error.message : "The connection broke.";
    update({ connection: { kind: locked ? "locked" : "lost", reason } });
    if (!locked) timer = setTimeout(connect, RETRY_MILLISECONDS);
  };
  const onActivity = () => {
    if (attempt.signal.aborted) return;
    clearTimeout(timer);
    timer = setTimeout(giveUp, SILENCE_MILLISECONDS, new RequestError(0, "The service has fallen silent."));
  };
  onActivity();
  await listen(attempt.signal, onActivity).catch(giveUp);
}

/** @type {(signal: AbortSignal, onActivity: () => void) => Promise<void>} */
async function listen(signal, onActivity) {
  const terminalIds = (await listTerminals(signal)).map((terminal) => terminal.id);
  signal.throwIfAborted();
  const terminalId = terminalIds.find((id) => id === state.terminalId) ?? terminalIds[0];
  if (terminalId !== state.terminalId) switchTerminal(terminalId);
  update({ terminalIds });
  writeFragment(terminalId);
  for await (const { name, data } of serverSentEvents(await openStream(signal), onActivity)) {
    signal.throwIfAborted();
    if (name === "pulse") onPulse(data);
    if (name === "view") onView(data);
  }
  throw new RequestError(0, "The service has stopped.");
}
