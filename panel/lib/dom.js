// The only way the panel makes elements. Strings become text nodes, so nothing is ever markup.

/** @typedef {Record<string, string | number | boolean>} Attributes */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag @param {Attributes} attributes @param {(Node | string)[]} children
 */
export function h(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  set(element, attributes);
  element.append(...children);
  return element;
}

/** @param {string} classes @param {(Node | string)[]} children */
export const div = (classes, ...children) => h("div", { class: classes }, ...children);

/** @param {string} classes @param {(Node | string)[]} children */
export const span = (classes, ...children) => h("span", { class: classes }, ...children);

/**
 * Sets those attributes that differ. False removes one, except that ARIA spells it out.
 * @param {Element} element @param {Attributes} attributes
 */
export function set(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "boolean" && !name.startsWith("aria-")) {
      element.toggleAttribute(name, value);
    } else if (element.getAttribute(name) !== String(value)) {
      element.setAttribute(name, String(value));
    }
  }
}

/**
 * Sets text only if it differs, which keeps what the user has selected.
 * @param {Element} element @param {string} text
 */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/**
 * Shows a value in a field, unless the user is in it.
 * @param {HTMLInputElement} field @param {string} value
 */
export function setValue(field, value) {
  if (document.activeElement !== field) field.value = value;
}

/** @type {WeakMap<Element, string>} */
const drawnFrom = new WeakMap();

/**
 * Replaces an element's children, if the data they show has changed.
 * @template T
 * @param {Element} element @param {T} data @param {(data: T) => (Node | string)[]} draw
 */
export function redraw(element, data, draw) {
  const key = JSON.stringify(data);
  if (drawnFrom.get(element) === key) return;
  drawnFrom.set(element, key);
  element.replaceChildren(...draw(data));
}

/** @param {Element} element */
export const isAtEnd = (element) =>
  element.scrollHeight - element.scrollTop - element.clientHeight < 8;
