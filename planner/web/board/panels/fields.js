// Labelled inputs for forms, and reading them back. Times are the terminal's local time.

import { fill, find, h, options } from "../dom.js";
import { currentView } from "../store.js";

/** @typedef {Parameters<typeof h>[1]} Attributes */

/** @type {(label: string, name: string, attributes?: Attributes) => HTMLElement} */
export const input = (label, name, attributes) =>
  h("label", {}, label, h("input", { name, autocomplete: "off", ...attributes }));

/** @type {(label: string, name: string, time: number | null | undefined, required?: boolean) => HTMLElement} */
export function timeInput(label, name, time, required = true) {
  const value = time == null ? null : currentView().zone.toField(time);
  return input(label, name, { type: "datetime-local", value, required, max: "2199-12-31T23:59" });
}

/** @type {(label: string, name: string, ids: string[], chosen?: string) => HTMLElement} */
export function select(label, name, ids, chosen) {
  const choices = options(ids);
  choices[ids.indexOf(chosen ?? "")]?.setAttribute("selected", "");
  return h("label", {}, label, h("select", { name }, choices));
}

/** @type {(label: Child, name: string, value: string, checked?: boolean) => HTMLElement} */
export const checkbox = (label, name, value, checked) =>
  h("label.check", {}, h("input", { type: "checkbox", name, value, checked }), h("span", {}, label));

/** @type {(form: HTMLFormElement, name: string) => string | null} */
export const textOf = (form, name) => String(new FormData(form).get(name) ?? "").trim() || null;

/** @type {(form: HTMLFormElement, name: string) => string[]} */
export const checkedIn = (form, name) => new FormData(form).getAll(name).map(String);

/** @type {(form: HTMLFormElement, name: string) => number | null} */
export function numberOf(form, name) {
  const text = textOf(form, name);
  return text == null ? null : Number(text);
}

/** @type {(form: HTMLFormElement, name: string) => number | null} */
export const timeOf = (form, name) => currentView().zone.fromField(textOf(form, name) ?? "");

/**
 * A berth, with a position and cranes where it lies on a quay. `offerQuayFields` keeps those in step with the berth.
 * @param {string | undefined} berthId
 */
export function placeFields(berthId) {
  return [select("Berth", "berth", [...currentView().berths.keys()], berthId), h("div.quay-fields")];
}

/** @type {(form: HTMLFormElement, planned?: {position_m?: number | null, cranes: string[]}) => void} */
export function offerQuayFields(form, planned) {
  const { berths, terminal } = currentView();
  const quay = berths.get(find("[name=berth]", HTMLSelectElement, form).value)?.quay;
  const cranes = terminal.cranes.filter((crane) => crane.quay === quay);
  const boxes = cranes.map(({ id }) => checkbox(id, "cranes", id, planned?.cranes.includes(id)));
  const position = { type: "number", min: 0, step: "any", placeholder: "any", value: planned?.position_m };
  const container = find(".quay-fields", HTMLElement, form);
  container.replaceChildren();
  fill(
    container,
    quay != null && input("Low end at metre", "position", position),
    boxes.length > 0 && h("fieldset", {}, h("legend", {}, "Cranes (none ticked: the planner chooses)"), boxes),
  );
}

/** @param {HTMLFormElement} form */
export function placeOf(form) {
  const cranes = checkedIn(form, "cranes");
  const berth_id = find("[name=berth]", HTMLSelectElement, form).value;
  return { berth_id, position_m: numberOf(form, "position"), cranes: cranes.length ? cranes : null };
}
