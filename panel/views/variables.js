// The variables of a device's rules, each with a field or a switch that sets it.

/** @import {Controls, View} from "../types.js" */
import { div, h, redraw, setValue, span } from "../lib/dom.js";
import { group, input, labelled, toggle } from "../lib/widgets.js";

/** A longer list is shown this many items at a time. */
const PAGE = 32;

/** @typedef {string | number | boolean} Item */
/** @typedef {Item | Item[]} Value */

/** @param {Controls} controls @returns {View<Record<string, Value>>} */
export function variablesView(controls) {
  const list = div("variables");
  const element = group("Variables", list);
  /** @type {Map<string, View<Value>>} */
  const views = new Map();

  /** @param {string} name @param {Value} first */
  function draw(name, first) {
    /** @param {unknown} change */
    const set = (change) => controls.patch({ variables: { [name]: change } });
    const view = Array.isArray(first) ? items(name, set) : item(name, first, set);
    views.set(name, /** @type {View<Value>} */ (view));
    const classes = Array.isArray(first) ? "variable wide" : "variable";
    return div(classes, span("name", name), view.element);
  }

  return {
    element,
    update(values) {
      const names = Object.keys(values);
      element.hidden = !names.length;
      redraw(list, names, () => names.map((name) => draw(name, values[name])));
      names.forEach((name) => views.get(name)?.update(values[name]));
    },
  };
}

/**
 * A page of a list, with the index of each item.
 * @param {string} name @param {(change: unknown) => unknown} set @returns {View<Item[]>}
 */
function items(name, set) {
  const cells = div("items");
  const from = input(`First item of ${name}`, { type: "number", min: 0, step: PAGE, value: 0 });
  const pager = labelled("from", from);
  /** @type {View<Item>[]} */
  let views = [];
  /** @type {Item[]} */
  let latest = [];

  /** @param {Item[]} values */
  function update(values) {
    latest = values;
    pager.hidden = values.length <= PAGE;
    const wanted = pager.hidden ? 0 : Math.trunc(from.valueAsNumber) || 0;
    const start = Math.max(0, Math.min(wanted, values.length - 1));
    const shown = values.slice(start, start + PAGE);
    redraw(cells, [start, shown.length], () => {
      views = shown.map((value, at) =>
        item(`${name}[${start + at}]`, value, (change) => set({ [start + at]: change })),
      );
      const cell = (/** @type {View<Item>} */ view, /** @type {number} */ at) =>
        h("label", {}, span("index", `${start + at}`), view.element);
      return views.length ? views.map(cell) : [span("index", "empty")];
    });
    views.forEach((view, at) => view.update(shown[at]));
  }
  from.addEventListener("input", () => update(latest));
  return { element: div("list", pager, cells), update };
}

/**
 * What is typed goes to the rack as it is, and the field then shows what the rack holds.
 * @param {string} label @param {Item} first @param {(change: Item) => unknown} set
 * @returns {View<Item>}
 */
function item(label, first, set) {
  if (typeof first === "boolean") {
    const { element, show } = toggle("", set, { "aria-label": label });
    return { element, update: (value) => show(Boolean(value)) };
  }
  const element = input(label, { class: typeof first });
  let latest = `${first}`;
  element.addEventListener("change", async () => {
    const typed = element.value;
    element.blur();
    await set(typed);
    setValue(element, latest);
  });
  element.addEventListener("blur", () => (element.value = latest));
  return { element, update: (value) => setValue(element, (latest = `${value}`)) };
}
