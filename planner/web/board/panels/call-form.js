// The form that adds a call, or edits one. An edit sends only the fields that were changed.

import { addCall, editCall, newId } from "../actions.js";
import { CALL_FIELDS, nounOf, valueAt } from "../call-fields.js";
import { fill, h, options } from "../dom.js";
import { callIn, instant, iso } from "../model.js";
import { getCalls } from "../service/api.js";
import { currentView, update } from "../store.js";
import { HOUR } from "../time-zone.js";
import { form, openActionForm } from "./action-dialog.js";
import { checkbox, checkedIn, input, numberOf, textOf, timeInput, timeOf } from "./fields.js";

/** @typedef {import("../call-fields.js").CallField} CallField */

/** As near as a sheet's row must be to count as the same visit. */
const SAME_VISIT = 72 * HOUR;

export function askForNewCall() {
  const secondCall = h("div");
  const generatedId = newId();
  const callId = () => textOf(form, "call_id") ?? generatedId;
  const idField = input("Call id, if your other systems have one", "call_id", { maxlength: 128 });
  openActionForm({
    title: "Add a call",
    content: [fieldsOf(undefined, idField), secondCall],
    applyLabel: "Add",
    wide: true,
    actions() {
      const taken = callIn(currentView().plan, callId());
      if (taken && callId() !== generatedId)
        throw new Error(`${taken.name} has that call id. Edit it, or give another id.`);
      const known = sameVisit(callId());
      if (known && !checkedIn(form, "besides").includes(known.call_id)) {
        const name = known.ship.name ?? known.call_id;
        fill(secondCall, checkbox(`Add it as well as that call of ${name}`, "besides", known.call_id));
        const due = currentView().zone.moment(Date.parse(known.eta));
        throw new Error(`${name} already has a call, due ${due}. Edit that one, or tick the box to add another.`);
      }
      const { fields } = changesIn(new Map());
      return [addCall({ call_id: callId(), name: textOf(form, "ship.name") ?? callId() }, fields)];
    },
    onApplied: () => update({ selected: callId() }),
  });
}

/**
 * Another open call that the form may be repeating: the same IMO number or, failing that, name, at about the same time.
 * @param {string} callId
 */
function sameVisit(callId) {
  /** @param {string | null | undefined} name */
  const plain = (name) => name?.toUpperCase().replace(/[\s.-]/g, "");
  const [name, imo, eta] = [plain(textOf(form, "ship.name")), numberOf(form, "ship.imo"), timeOf(form, "eta") ?? 0];
  return [...currentView().calls.values()].find(
    (call) =>
      call.call_id !== callId &&
      (imo && call.ship.imo ? imo === call.ship.imo : name === plain(call.ship.name)) &&
      Math.abs(Date.parse(call.eta) - eta) <= SAME_VISIT,
  );
}

/** @param {PlannedCall} call */
export async function askForEdit(call) {
  // The view's calls have the terminal's defaults filled in, which an edit must not turn into the call's own.
  const reported = (await getCalls()).calls.find((each) => each.call.call_id === call.call_id)?.call;
  if (!reported) throw new Error(`${call.name} is no longer an open call.`);
  openActionForm({
    title: `Edit ${call.name}`,
    content: fieldsOf(reported, null),
    applyLabel: "Save",
    wide: true,
    actions() {
      const { fields, paths } = changesIn(before);
      if (paths.length === 0) throw new Error("Nothing was changed.");
      return [editCall(call, fields, paths.map(nounOf))];
    },
  });
  const before = new Map(CALL_FIELDS.map((field) => [field.path, read(field)]));
}

/** @type {(call: Api.Call | undefined, extra: Child) => Child} */
function fieldsOf(call, extra) {
  const { terminal, plan } = currentView();
  const offered = CALL_FIELDS.filter(({ forCranes }) => !forCranes || terminal.cranes.length);
  /** @param {boolean} rare */
  const controls = (rare) =>
    offered.filter((field) => Boolean(field.rare) === rare).map((field) => control(field, call));
  const services = new Set([...terminal.windows, ...(plan?.berthings ?? [])].flatMap(({ service }) => service ?? []));
  return [
    h("div.columns", {}, controls(false)),
    h("details", {}, h("summary", {}, "More"), h("div.columns", {}, controls(true), extra)),
    h("datalist", { id: "services" }, options([...services])),
  ];
}

/** @type {(field: CallField, call: Api.Call | undefined) => HTMLElement} */
function control({ path, label, kind, limits }, call) {
  const { plan, atAnchor } = currentView();
  const value = valueAt(call, path);
  const isHere = call && (atAnchor.has(call.call_id) || callIn(plan, call.call_id)?.status === "alongside");
  if (path === "eta" && isHere) return input(label, path, { disabled: true, placeholder: "The ship has arrived" });
  if (kind === "time") return timeInput(label, path, instant(typeof value === "string" ? value : null), path === "eta");
  if (kind === "calls") return callPicker(label, path, call);
  if (kind === "list") return input(label, path, { value: Array.isArray(value) ? value.join(", ") : null });
  const shown = typeof value === "string" || typeof value === "number" ? value : null;
  const byBerth = value != null && shown == null && { placeholder: "given for each berth" };
  const numeric = kind === "number" && { type: "number", min: 0, step: "any" };
  return input(label, path, {
    ...numeric,
    ...limits,
    ...byBerth,
    value: shown,
    required: !call && path === "ship.name",
  });
}

/** @type {(label: string, name: string, call: Api.Call | undefined) => HTMLElement} */
function callPicker(label, name, call) {
  const { plan } = currentView();
  const chosen = call?.after ?? [];
  const ids = new Set([...chosen, ...(plan?.berthingOf.keys() ?? [])].filter((id) => id !== call?.call_id));
  const choices = [...ids].map((id) =>
    h("option", { value: id, selected: chosen.includes(id) }, callIn(plan, id)?.name ?? id),
  );
  return h("label", {}, label, h("select", { name, multiple: true, size: 3 }, choices));
}

/**
 * What the form holds for a field, as an event gives it; null if it is empty.
 * @type {(field: CallField) => unknown}
 */
function read({ path, kind }) {
  if (kind === "time") return iso(timeOf(form, path));
  if (kind === "number") return numberOf(form, path);
  if (kind === "text") return textOf(form, path);
  const items =
    kind === "calls"
      ? checkedIn(form, path)
      : (textOf(form, path) ?? "").split(",").flatMap((item) => item.trim() || []);
  return items.length ? items : null;
}

/** @param {Map<string, unknown>} before */
function changesIn(before) {
  const changed = CALL_FIELDS.filter(
    (field) => JSON.stringify(read(field)) !== JSON.stringify(before.get(field.path) ?? null),
  );
  const given = changed.filter((field) => read(field) != null);
  /** @param {boolean} ofShip */
  const values = (ofShip) =>
    given
      .filter(({ path }) => path.startsWith("ship.") === ofShip)
      .map((field) => [field.path.replace("ship.", ""), read(field)]);
  const clear = changed.filter((field) => !given.includes(field)).map(({ path }) => path);
  const ship = values(true).length ? Object.fromEntries(values(true)) : null;
  const fields = { ...Object.fromEntries(values(false)), ship, clear: clear.length ? clear : null };
  return { fields, paths: changed.map(({ path }) => path) };
}
