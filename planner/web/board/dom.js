// Elements are built from nodes and strings, never from markup, so whatever a feed sends stays text.

/**
 * The element that the page must have, of this class.
 * @template {Element} T
 * @param {string} selector
 * @param {new () => T} kind
 * @param {ParentNode} within
 */
export function find(selector, kind, within = document) {
  const element = within.querySelector(selector);
  if (!(element instanceof kind)) throw new Error(`The page has no ${kind.name} ${selector}.`);
  return element;
}

/** @param {string} id */
export const byId = (id) => find(`#${id}`, HTMLElement);

/**
 * The nearest element, from an event's target upwards, that matches.
 * @param {Event} event
 * @param {string} selector
 * @returns {HTMLElement | null}
 */
export const closest = ({ target }, selector) => (target instanceof Element ? target.closest(selector) : null);

/**
 * An element such as h("li.warning", {title}, "text"). Absent attributes and children are left out.
 * @param {string} selector
 * @param {Record<string, string | number | boolean | null | undefined>} attributes
 * @param {Child[]} children
 */
export function h(selector, attributes = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  if (classes.length) element.className = classes.join(" ");
  for (const [name, value] of Object.entries(attributes)) {
    if (value != null && value !== false) element.setAttribute(name, value === true ? "" : String(value));
  }
  element.append(...nodesOf(children));
  return element;
}

/**
 * Replace a container's content, touching only what differs, so that focus and clicks survive live updates.
 * @param {Element} container
 * @param {Child[]} children
 */
export function fill(container, ...children) {
  const wanted = nodesOf(children);
  const current = [...container.childNodes];
  wanted.forEach((node, index) => {
    const old = current[index];
    if (!old) container.append(node);
    else if (old.isEqualNode(node)) return;
    else if (old instanceof Element && node instanceof Element && old.tagName === node.tagName) patchElement(old, node);
    else old.replaceWith(node);
  });
  for (const extra of current.slice(wanted.length)) extra.remove();
}

/**
 * Call back with the value of `data-<name>` whenever an element that has it is clicked.
 * @param {string} name
 * @param {(value: string, element: HTMLElement) => void} act
 */
export function onClick(name, act) {
  document.addEventListener("click", (event) => {
    const element = closest(event, `[data-${name}]`);
    if (element) act(element.getAttribute(`data-${name}`) ?? "", element);
  });
}

/**
 * Call back with the `value` of the button that submitted the form.
 * @param {HTMLFormElement} form
 * @param {(button: string) => void} act
 */
export function onSubmit(form, act) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    act(event.submitter?.getAttribute("value") ?? "");
  });
}

/** @param {string[]} ids */
export const options = (ids) => ids.map((id) => h("option", { value: id }, id));

/** @type {(element: Element, model: Element) => void} */
function patchElement(element, model) {
  for (const name of element.getAttributeNames()) {
    if (!model.hasAttribute(name)) element.removeAttribute(name);
  }
  for (const { name, value } of model.attributes) element.setAttribute(name, value);
  fill(element, ...model.childNodes);
}

/** @type {(child: Child) => Node[]} */
function nodesOf(child) {
  if (Array.isArray(child)) return child.flatMap(nodesOf);
  if (child instanceof Node) return [child];
  return child == null || child === false || child === "" ? [] : [new Text(String(child))];
}
