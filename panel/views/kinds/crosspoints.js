// The crosspoint grid. Its lines are a background: only the labels and routes in sight are elements.

import { div, h, redraw, span } from "../../lib/dom.js";
import { clampIndex, inSight } from "../../lib/virtual-list.js";
import { badge } from "../../lib/widgets.js";

const CELL = 22;

/**
 * @typedef {object} Picture
 * @property {string[]} sources
 * @property {string[]} destinations
 * @property {number[][]} routes For each level shown, each destination's source from 1, or 0.
 * @property {Map<number, {kind: string, owner: string}>} holds By destination.
 */

/** Sources run across and destinations down; indexes count from 0. */
export class Crosspoints {
  cursor = { source: 0, destination: 0 };
  /** @type {Picture} */
  #picture = { sources: [], destinations: [], routes: [], holds: new Map() };
  #corner = div("corner caption", span("", "Source →"), span("", "↓ Destination"));
  #sources = div("sources");
  #destinations = div("destinations");
  #points = div("");
  #mark = div("cursor");
  #hover = div("hover");
  #field = div("field", this.#hover, this.#points, this.#mark);
  #actions;

  /**
   * @param {object} actions
   * @param {(source: number | null, destination: number) => unknown} actions.take
   * @param {() => void} actions.moved
   */
  constructor(actions) {
    this.#actions = actions;
    this.element = h(
      "div",
      { class: "matrix", role: "application", tabindex: 0, "aria-label": "Crosspoints" },
      this.#corner,
      this.#sources,
      this.#destinations,
      this.#field,
    );
    this.element.style.setProperty("--cell", `${CELL}px`);
    this.element.addEventListener("scroll", () => this.#draw());
    this.element.addEventListener("keydown", (event) => this.#press(event));
    new ResizeObserver(() => this.#draw()).observe(this.element);

    this.#field.addEventListener("pointermove", (event) => put(this.#hover, this.#cellAt(event)));
    this.#field.addEventListener("click", (event) => {
      this.moveTo(this.#cellAt(event));
      actions.take(this.cursor.source, this.cursor.destination);
    });
    this.#sources.addEventListener("click", (event) => {
      this.moveTo({ source: this.#cellAt(event).source });
    });
    this.#destinations.addEventListener("click", (event) => {
      this.moveTo({ destination: this.#cellAt(event).destination });
    });
  }

  /** @param {Picture} picture */
  show(picture) {
    this.#picture = picture;
    this.#field.style.width = `${picture.sources.length * CELL}px`;
    this.#field.style.height = `${picture.destinations.length * CELL}px`;
    this.cursor = this.#within(this.cursor);
    this.#draw();
  }

  /** Moves the cursor, and scrolls the axes that are given to it. @param {Partial<Cell>} cell */
  moveTo(cell) {
    const { element } = this;
    const { source, destination } = (this.cursor = this.#within({ ...this.cursor, ...cell }));
    const { width, height } = this.#window();
    if ("source" in cell) element.scrollLeft = reveal(source, element.scrollLeft, width);
    if ("destination" in cell) element.scrollTop = reveal(destination, element.scrollTop, height);
    this.#draw();
    this.#actions.moved();
  }

  /** How much of the field the labels leave in sight. */
  #window() {
    return {
      width: this.element.clientWidth - this.#corner.offsetWidth,
      height: this.element.clientHeight - this.#corner.offsetHeight,
    };
  }

  /** @param {Cell} cell */
  #within({ source, destination }) {
    return {
      source: clampIndex(source, this.#picture.sources.length),
      destination: clampIndex(destination, this.#picture.destinations.length),
    };
  }

  /** @param {MouseEvent} event */
  #cellAt({ clientX, clientY }) {
    const { left, top } = this.#field.getBoundingClientRect();
    return this.#within({
      source: Math.floor((clientX - left) / CELL),
      destination: Math.floor((clientY - top) / CELL),
    });
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    const { source, destination } = this.cursor;
    const page = Math.floor(this.#window().height / CELL);
    /** @type {Record<string, Partial<Cell> | undefined>} */
    const moves = {
      ArrowLeft: { source: source - 1 },
      ArrowRight: { source: source + 1 },
      ArrowUp: { destination: destination - 1 },
      ArrowDown: { destination: destination + 1 },
      PageUp: { destination: destination - page },
      PageDown: { destination: destination + page },
      Home: { source: 0 },
      End: { source: Infinity },
    };
    const move = moves[event.key];
    if (move) this.moveTo(move);
    else if (event.key === "Enter" || event.key === " ") this.#actions.take(source, destination);
    else if (event.key === "Delete") this.#actions.take(null, destination);
    else return;
    event.preventDefault();
  }

  #draw() {
    const { element, cursor } = this;
    const { sources, destinations, routes, holds } = this.#picture;
    const { width, height } = this.#window();
    const columns = inSight(element.scrollLeft, width, CELL, sources.length);
    const rows = inSight(element.scrollTop, height, CELL, destinations.length);

    const heads = columns.map((at) => ({ at, name: sources[at], isMarked: at === cursor.source }));
    redraw(this.#sources, heads, () => heads.map((head) => put(label(head), { source: head.at })));

    const sides = rows.map((at) => {
      const fed = [...new Set(routes.map((level) => level[at]))];
      const isMarked = at === cursor.destination;
      return { at, name: destinations[at], isMarked, fed, hold: holds.get(at) };
    });
    redraw(this.#destinations, sides, () =>
      sides.map(({ fed, hold, ...side }) => {
        const row = label(side);
        if (hold) {
          row.append(badge(hold.kind, "warning"));
          row.title += `: ${hold.kind} held by ${hold.owner}`;
        }
        // The source is often out of sight, so its number stands beside the name.
        row.append(span("fed", fed.length > 1 ? "split" : String(fed[0] || "")));
        return put(row, { destination: side.at });
      }),
    );
    redraw(this.#points, sides, () =>
      sides.flatMap(({ at, fed, hold }) =>
        fed.filter(Boolean).map((source) => {
          const looks = {
            class: "point",
            "data-split": fed.length > 1,
            "data-held": Boolean(hold),
          };
          return put(h("div", looks), { source: source - 1, destination: at });
        }),
      ),
    );
    put(this.#mark, cursor);
  }
}

/** @typedef {{source: number, destination: number}} Cell */

/** @param {{at: number, name: string, isMarked: boolean}} place */
function label({ at, name, isMarked }) {
  const attributes = { class: "label", title: name, "data-marked": isMarked };
  return h("div", attributes, span("number", String(at + 1)), span("name", name));
}

/** @param {HTMLElement} element @param {Partial<Cell>} cell */
function put(element, { source = 0, destination = 0 }) {
  element.style.left = `${source * CELL}px`;
  element.style.top = `${destination * CELL}px`;
  return element;
}

/** The nearest scroll offset that shows a cell. @param {number} index @param {number} offset @param {number} extent */
const reveal = (index, offset, extent) =>
  Math.min(index * CELL, Math.max((index + 1) * CELL - extent, offset));
