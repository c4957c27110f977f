// Elements are built from nodes and strings, never from markup, so whatever a feed sends stays text.

export const byId = (id) => document.getElementById(id);

/** An element such as h("li.warning", {title}, "text"). Absent attributes and children are left out. */
export function h(selector, attributes = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  if (classes.length) element.className = classes.join(" ");
  for (const [name, value] of Object.entries(attributes)) {
    if (value != null) element.setAttribute(name, value);
  }
  element.append(...present(children));
  return element;
}

/** Replace a container's content, touching only what differs, so that focus and clicks survive live updates. */
export function fill(container, ...children) {
  const wanted = present(children).map((child) => (child instanceof Node ? child : new Text(child)));
  const current = [...container.childNodes];
  wanted.forEach((node, index) => {
    const old = current[index];
    if (!old) container.append(node);
    else if (old.isEqualNode(node)) return;
    else if (old instanceof Element && old.nodeName === node.nodeName) patchElement(old, node);
    else old.replaceWith(node);
  });
  for (const extra of current.slice(wanted.length)) extra.remove();
}

/** Call back with the value of `data-<name>` whenever an element that has it is clicked. */
export function onClick(name, act) {
  document.addEventListener("click", (event) => {
    const element = event.target.closest(`[data-${name}]`);
    if (element) act(element.getAttribute(`data-${name}`), element);
  });
}

export function onSubmit(form, act) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    act(form.elements);
  });
}

export const options = (ids) => ids.map((id) => h("option", { value: id }, id));

function patchElement(element, model) {
  for (const name of element.getAttributeNames()) {
    if (!model.hasAttribute(name)) element.removeAttribute(name);
  }
  for (const { name, value } of model.attributes) element.setAttribute(name, value);
  fill(element, ...model.childNodes);
}

const present = (children) => children.flat(2).filter((child) => child != null && child !== false && child !== "");
