// Controls that several views share.

/** @import {Attributes} from "./dom.js" */
import { div, h, redraw, set, setText, span } from "./dom.js";

const COPIED_MS = 1200;

/** @param {Node | string} label @param {() => unknown} action @param {Attributes} attributes */
export function button(label, action, attributes = {}) {
  const element = h("button", { type: "button", ...attributes }, label);
  element.addEventListener("click", action);
  return element;
}

/**
 * A button with a lamp. A click only asks: the lamp follows `show`, and so tells the truth.
 * @param {string} label @param {(on: boolean) => unknown} turn @param {Attributes} attributes
 */
export function toggle(label, turn, attributes = {}) {
  /** @type {HTMLButtonElement} */
  const element = button(label, () => turn(element.ariaChecked !== "true"), {
    role: "switch",
    "aria-checked": false,
    ...attributes,
  });
  return { element, show: (/** @type {boolean} */ on) => set(element, { "aria-checked": on }) };
}

/** @param {string} label @param {Attributes} attributes */
export const input = (label, attributes = {}) =>
  h("input", { "aria-label": label, autocomplete: "off", spellcheck: "false", ...attributes });

/**
 * A field with a button, which hands over what was typed.
 * @param {HTMLInputElement} field @param {string} label @param {(text: string) => unknown} action
 */
export function entry(field, label, action) {
  const form = h("form", { class: "entry" }, field, h("button", {}, label));
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    if (field.value.trim()) action(field.value.trim());
  });
  return form;
}

/** @param {string} label @param {HTMLElement} control */
export const labelled = (label, control) => h("label", {}, span("caption", label), control);

/** @param {string} title @param {Node[]} children */
export const group = (title, ...children) =>
  h("section", { class: "group" }, h("h3", { class: "caption" }, title), ...children);

/** @param {Node[]} children */
export const toolbar = (...children) => div("toolbar", ...children);

/** @param {string} text @param {string} tone */
export const badge = (text, tone) => h("span", { class: "badge", "data-tone": tone }, text);

/** Captions with values under them. Those without a value are left out. */
export function facts() {
  const element = h("dl", { class: "facts" });
  /** @param {Record<string, string | number | null | undefined>} values */
  function update(values) {
    const known = Object.entries(values).filter(([, value]) => value !== undefined);
    redraw(
      element,
      known.map(([name]) => name),
      (names) => names.map((name) => div("", h("dt", { class: "caption" }, name), h("dd"))),
    );
    element.querySelectorAll("dd").forEach((cell, at) => setText(cell, `${known[at][1] ?? "–"}`));
  }
  return { element, update };
}

/** Copies the text of `source`. @param {HTMLElement} source @param {Attributes} attributes */
export function copyButton(source, attributes = {}) {
  const element = button("Copy", copy, attributes);
  async function copy() {
    let isCopied = true;
    try {
      await navigator.clipboard.writeText(source.textContent ?? "");
    } catch {
      // Plain HTTP from another host has no clipboard API.
      getSelection()?.selectAllChildren(source);
      isCopied = document.execCommand("copy");
    }
    setText(element, isCopied ? "Copied" : "Selected");
    setTimeout(() => setText(element, "Copy"), COPIED_MS);
  }
  return element;
}
