// Small parts that several panels show.

import { h } from "../dom.js";
import { capital, change as describe, number } from "../format.js";

const MAX_LISTED = 100;

export const callButton = ({ call_id, name }) => h("button.link", { type: "button", "data-call": call_id }, name);

export const statusBadge = (status) => h("span.status", {}, h(`i.swatch.${status}`), capital(status));

export const changeLine = (change, zone) => [callButton(change), ` ${describe(change, zone)}`];

/** A list of `line(item)`, cut short where it would be too long to read. */
export function list(items, line, limit = MAX_LISTED) {
  const more = items.length > limit && h("li.note", {}, `and ${number(items.length - limit)} more`);
  return h(
    "ul.lines",
    {},
    items.slice(0, limit).map((item) => h("li", {}, line(item))),
    more,
  );
}
