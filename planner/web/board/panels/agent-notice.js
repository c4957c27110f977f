// A berthing notice to copy into a message to the ship's agent. It follows the live plan and names no other ship.

import { byId, fill, find } from "../dom.js";
import { capital, joined, metres, number, place } from "../format.js";
import { state, watch } from "../store.js";

const dialog = find("#notice-dialog", HTMLDialogElement);
const textArea = find("textarea", HTMLTextAreaElement, dialog);
const copyButton = find("#copy-notice", HTMLButtonElement);
/** @type {{callId: string, awaited?: number} | null} */
let subject = null;

export function offerAgentNotice() {
  copyButton.addEventListener("click", copy);
  watch(["live"], () => dialog.open && draw());
}

/**
 * @param {string} callId
 * @param {number} [awaited] A start that has just been confirmed, and that the plan may not know of yet.
 */
export function showAgentNotice(callId, awaited) {
  subject = { callId, awaited };
  draw();
  dialog.showModal();
}

function draw() {
  const { live } = state;
  if (!subject || !live) return;
  const berthing = live.plan?.berthingOf.get(subject.callId);
  const confirmed = live.confirmed.get(subject.callId);
  if (subject.awaited === confirmed) subject.awaited = undefined;
  const text = berthing && subject.awaited == null ? noticeOf(berthing, live) : "";
  copyButton.disabled = !text;
  if (text && text === textArea.value) return;
  textArea.value = text;
  const missed = berthing && confirmed != null && berthing.status !== "alongside" && berthing.start > confirmed;
  let status = missed ? `The plan does not keep the confirmed time, ${live.zone.moment(confirmed)}.` : "";
  if (!text) status = berthing ? "Waiting for the plan with the confirmed time…" : "The call has no place in the plan.";
  fill(byId("notice-status"), status);
}

/** @type {(berthing: Berthing, view: View) => string} */
function noticeOf(berthing, { terminal, zone, confirmed, atAnchor }) {
  const { call_id, name, imo, voyage, line, length_m, draught_m, moves, start, end, status } = berthing;
  /** @param {number} time */
  const dated = (time) => `${zone.moment(time).slice(0, -6)} ${zone.parts(time).year}, ${zone.clock(time)}`;
  const isAlongside = status === "alongside";
  const isHere = isAlongside || atAnchor.has(call_id);
  const certainty = confirmed.get(call_id) === start ? "confirmed" : "planned, not confirmed";
  const lines = {
    Ship: joined([name, imo && `IMO ${imo}`]),
    Voyage: voyage,
    Line: line,
    Place: capital(place(berthing)),
    [isAlongside ? "Berthed" : "Berthing"]: isAlongside ? dated(start) : `${dated(start)} (${certainty})`,
    "Please arrive by": !isHere && dated(berthing.recommended_arrival ?? start),
    "Expected departure": dated(end),
    "Planned for": joined([
      length_m && `length ${metres(length_m)}`,
      draught_m && `draught ${metres(draught_m)}`,
      moves && `${number(moves)} moves`,
    ]),
  };
  const body = Object.entries(lines).flatMap(([title, value]) => (value ? `${title}: ${value}` : []));
  const closing = `Times are local (${zone.name}). Please tell us at once if any of this changes.`;
  return [`Berthing notice, ${terminal.id}`, "", ...body, "", closing].join("\n").replaceAll("\u00a0", " ");
}

/** Browsers give the clipboard only to pages on HTTPS or loopback. */
async function copy() {
  textArea.select();
  try {
    await navigator.clipboard.writeText(textArea.value);
    fill(byId("notice-status"), "Copied.");
  } catch {
    fill(
      byId("notice-status"),
      document.execCommand("copy") ? "Copied." : "The text is selected. Press Ctrl+C to copy it.",
    );
  }
}
