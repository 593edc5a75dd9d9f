// A list box that has elements only for the rows in sight.

/** @import {View} from "../types.js" */
import { div, h, isAtEnd, set, setText } from "./dom.js";

/** @param {number} value @param {number} length */
export const clampIndex = (value, length) => Math.max(0, Math.min(length - 1, value));

/**
 * The indexes in sight along a scrolled axis, with one to spare at each end.
 * @param {number} offset @param {number} extent @param {number} pitch @param {number} length
 */
export function inSight(offset, extent, pitch, length) {
  const first = Math.max(0, Math.floor(offset / pitch) - 1);
  const end = Math.min(length, Math.ceil((offset + extent) / pitch) + 1);
  return Array.from({ length: Math.max(0, end - first) }, (_, index) => first + index);
}

let rowsMade = 0;

/** @template T Items are told apart by identity. */
export class VirtualList {
  /** @type {T[]} */
  #items = [];
  /** @type {Map<T, View<T>>} */
  #rows = new Map();
  /** @type {T | undefined} */
  #selected;
  #wasAtEnd = true;
  #settledAt = 0;
  #sheet = div("sheet");
  #empty = div("empty");
  #options;

  /**
   * @param {object} options
   * @param {string} options.label
   * @param {number} options.rowHeight In pixels.
   * @param {() => View<T>} options.makeRow
   * @param {(item: T) => void} options.choose
   * @param {boolean} [options.followsEnd] Whether it keeps to its end while nothing is selected.
   */
  constructor(options) {
    this.#options = options;
    const attributes = { class: "list", role: "listbox", tabindex: 0, "aria-label": options.label };
    this.element = h("div", attributes, this.#sheet, this.#empty);
    this.element.addEventListener("scroll", () => {
      this.#wasAtEnd = isAtEnd(this.element);
      this.draw();
    });
    this.element.addEventListener("keydown", (event) => this.#navigate(event));
    new ResizeObserver(() => this.#settle()).observe(this.element);
  }

  /** The items that have rows now. */
  get visible() {
    return [...this.#rows.keys()];
  }

  /** @param {T[]} items @param {string} whenEmpty */
  show(items, whenEmpty) {
    const { element } = this;
    const { rowHeight } = this.#options;
    const offset = element.scrollTop;
    // The user may have scrolled since the last scroll event, which comes only with the next frame.
    if (offset < this.#settledAt && !isAtEnd(element)) this.#wasAtEnd = false;
    const top = items.indexOf(this.#items[Math.floor(offset / rowHeight)]);

    this.#items = items;
    this.#sheet.style.height = `${items.length * rowHeight}px`;
    setText(this.#empty, items.length ? "" : whenEmpty);
    element.scrollTop = top < 0 || !offset ? 0 : top * rowHeight + (offset % rowHeight);
    this.#wasAtEnd ||= isAtEnd(element);
    this.#settle();
  }

  #settle() {
    if (this.#options.followsEnd && this.#wasAtEnd && this.#selected === undefined) {
      this.element.scrollTop = this.element.scrollHeight;
    }
    this.#settledAt = this.element.scrollTop;
    this.draw();
  }

  /** Marks an item, and scrolls to it. @param {T | undefined} item */
  select(item) {
    const { element } = this;
    const index = item === undefined ? -1 : this.#items.indexOf(item);
    if (index >= 0) {
      const top = index * this.#options.rowHeight;
      const least = top + this.#options.rowHeight - element.clientHeight;
      element.scrollTop = Math.min(top, Math.max(least, element.scrollTop));
    }
    this.#selected = item;
    this.draw();
  }

  draw() {
    const { element } = this;
    const { rowHeight } = this.#options;
    const indexes = inSight(element.scrollTop, element.clientHeight, rowHeight, this.#items.length);
    const stale = this.#rows;
    this.#rows = new Map();
    for (const index of indexes) {
      const item = this.#items[index];
      const row = stale.get(item) ?? this.#addRow(item);
      stale.delete(item);
      this.#rows.set(item, row);
      row.element.style.top = `${index * rowHeight}px`;
      set(row.element, {
        "aria-selected": item === this.#selected,
        "aria-posinset": index + 1,
        "aria-setsize": this.#items.length,
      });
      row.update(item);
    }
    stale.forEach((row) => row.element.remove());
    const active = this.#selected === undefined ? undefined : this.#rows.get(this.#selected);
    set(element, { "aria-activedescendant": active?.element.id ?? "" });
  }

  /** @param {T} item */
  #addRow(item) {
    const row = this.#options.makeRow();
    set(row.element, { role: "option", id: `row-${rowsMade++}` });
    row.element.style.height = `${this.#options.rowHeight}px`;
    row.element.addEventListener("click", ({ target }) => {
      if (!(target instanceof HTMLButtonElement)) this.#choose(item);
    });
    this.#sheet.append(row.element);
    return row;
  }

  /** @param {T} item */
  #choose(item) {
    this.select(item);
    this.#options.choose(item);
  }

  /** @param {KeyboardEvent} event */
  #navigate(event) {
    const { length } = this.#items;
    const page = Math.floor(this.element.clientHeight / this.#options.rowHeight);
    /** @type {Record<string, number | undefined>} */
    const steps = { ArrowUp: -1, ArrowDown: 1, PageUp: -page, PageDown: page };
    const step = { Home: -length, End: length }[event.key] ?? steps[event.key];
    if (step === undefined || !length) return;
    event.preventDefault();
    const at = this.#selected === undefined ? -1 : this.#items.indexOf(this.#selected);
    const from = at < 0 && this.#options.followsEnd ? length : at;
    this.#choose(this.#items[clampIndex(from + step, length)]);
  }
}
