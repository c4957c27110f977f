// Small components that several panels show.

import { h } from "../dom.js";
import { capital, change as describe, number } from "../format.js";

const MAX_LISTED = 100;

/** @param {NamedCall} call */
export const callButton = ({ call_id, name }) => h("button.link", { type: "button", "data-call": call_id }, name);

/** @param {string} status */
export const statusBadge = (status) => h("span.status", {}, h(`i.swatch.${status}`), capital(status));

/** @type {(change: Change, zone: Zone) => Child} */
export const changeLine = (change, zone) => [callButton(change), ` ${describe(change, zone)}`];

/**
 * A list of `line(item)`, cut short where it would be too long to read.
 * @template T
 * @param {T[]} items
 * @param {(item: T) => Child} line
 */
export function list(items, line, limit = MAX_LISTED) {
  const more = items.length > limit && h("li.note", {}, `and ${number(items.length - limit)} more`);
  const lines = items.slice(0, limit).map((item) => h("li", {}, line(item)));
  return h("ul.lines", {}, lines, more);
}

/**
 * Mark the buttons with `data-<name>` whose value is chosen.
 * @type {(name: string, isChosen: (value: string) => boolean) => void}
 */
export function markPressed(name, isChosen) {
  for (const button of document.querySelectorAll(`[data-${name}]`)) {
    button.setAttribute("aria-pressed", String(isChosen(button.getAttribute(`data-${name}`) ?? "")));
  }
}
