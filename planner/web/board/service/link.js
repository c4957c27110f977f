// Follow one terminal, notice when the service falls silent, and keep trying to get back.

import { state, switchTerminal, update } from "../store.js";
import { readAddress, writeAddress } from "./address.js";
import { listTerminals, openStream, Refused } from "./api.js";
import { takePulse, takeView } from "./news.js";
import { serverEvents } from "./server-events.js";

const SILENCE_MILLISECONDS = 12_000;
const RETRY_MILLISECONDS = 2000;
let hangUp = () => {};

export function keepLinked() {
  addEventListener("hashchange", () => follow(readAddress() ?? state.terminalId));
  // A browser allows a host six connections, so hidden tabs must not hold one each.
  document.addEventListener("visibilitychange", () => (document.hidden ? hangUp() : follow(state.terminalId)));
  follow(readAddress());
}

export function follow(terminalId) {
  if (terminalId !== state.terminalId) switchTerminal(terminalId);
  if (state.link.kind !== "lost") update({ link: { kind: "connecting" } });
  connect();
}

async function connect() {
  hangUp();
  const attempt = new AbortController();
  let timer;
  hangUp = () => {
    clearTimeout(timer);
    attempt.abort();
  };
  const giveUp = (error) => {
    if (attempt.signal.aborted) return;
    hangUp();
    const locked = error.status === 401;
    const reason = error instanceof Refused ? error.message : "The connection broke.";
    update({ link: { kind: locked ? "locked" : "lost", reason } });
    if (!locked) timer = setTimeout(connect, RETRY_MILLISECONDS);
  };
  const heard = () => {
    if (attempt.signal.aborted) return;
    clearTimeout(timer);
    timer = setTimeout(giveUp, SILENCE_MILLISECONDS, new Refused(0, "The service has fallen silent."));
  };
  heard();
  await listen(attempt.signal, heard).catch(giveUp);
}

async function listen(signal, heard) {
  const terminalIds = (await listTerminals(signal)).map((terminal) => terminal.id);
  signal.throwIfAborted();
  if (!terminalIds.includes(state.terminalId)) switchTerminal(terminalIds[0]);
  update({ terminalIds });
  writeAddress(state.terminalId);
  for await (const { name, data } of serverEvents(await openStream(state.terminalId, signal), heard)) {
    signal.throwIfAborted();
    if (name === "pulse") takePulse(data);
    if (name === "view") takeView(data);
  }
  throw new Refused(0, "The service has stopped.");
}
