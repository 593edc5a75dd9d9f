// A disc recorder: a deck with slots and a timeline of clips.

/** @import {Controls, View} from "../../types.js" */
/** @import {Deck} from "./deck.js" */
import { div, h, redraw, set, setText, span } from "../../lib/dom.js";
import { duration } from "../../lib/format.js";
import { button, toggle, toolbar } from "../../lib/widgets.js";
import { deck } from "./deck.js";

/**
 * @typedef {{name: string, start: string, length: string}} Clip
 * @typedef {{status: string, volume_name: string, recording_time: number}} Slot
 * @typedef {Deck & {
 *   slot: number, slots: Slot[], clip: number | null, clips: Clip[], range: string[] | null,
 *   loop: boolean, single_clip: boolean, preview: boolean, input: boolean, video_format: string,
 * }} DiscRecorder
 */

const COLUMNS = ["Clip", "Name", "Start", "Length"];
const SWITCHES = /** @type {const} */ ([
  { label: "Loop", command: "LOOP", key: "loop" },
  { label: "Single clip", command: "SINGLE", key: "single_clip" },
  { label: "Show input", command: "MONITOR", key: "preview" },
  { label: "Input signal", command: "INPUT", key: "input" },
]);

/** @param {Controls} controls @param {DiscRecorder} first @returns {View<DiscRecorder>} */
export function discRecorder(controls, first) {
  const transport = deck(controls, first);
  const switches = SWITCHES.map(({ label, command, key }) => ({
    key,
    ...toggle(label, (on) => controls.command(`${command} ${on ? "on" : "off"}`)),
  }));
  const about = span("about");
  const parts = [...first.slots.map((_, at) => slot(controls, at + 1)), timeline(controls)];
  transport.element.append(
    toolbar(...switches.map(({ element }) => element), about),
    ...parts.map(({ element }) => element),
  );
  return {
    element: transport.element,
    update(state) {
      [transport, ...parts].forEach((view) => view.update(state));
      switches.forEach(({ key, show }) => show(state[key]));
      const range = state.range ? ` · plays ${state.range.join(" to ")}` : "";
      setText(about, `${state.video_format}${range}`);
    },
  };
}

/** @param {Controls} controls @param {number} number @returns {View<DiscRecorder>} */
function slot(controls, number) {
  const active = toggle(`Slot ${number}`, () => controls.command(`SLOT ${number}`));
  const disc = toggle(`Disc ${number} in`, (on) =>
    controls.patch({ discs: { [number]: on ? "mounted" : "empty" } }),
  );
  const about = span("about");
  return {
    element: toolbar(active.element, disc.element, about),
    update(state) {
      const { status, volume_name, recording_time } = state.slots[number - 1];
      const left = duration(recording_time, 1).split(".")[0];
      active.show(state.slot === number);
      disc.show(status !== "empty");
      setText(about, status === "mounted" ? `${volume_name} · ${left} left` : status);
    },
  };
}

/** @param {Controls} controls @returns {View<DiscRecorder>} */
function timeline(controls) {
  const [rows, empty] = [h("tbody"), div("empty")];
  const head = h("tr", {}, ...COLUMNS.map((name) => h("th", { class: "caption" }, name)));
  const table = h("table", { "aria-label": "Timeline" }, h("thead", {}, head), rows);

  /** @param {Clip} clip @param {number} at */
  function row({ name, start, length }, at) {
    const go = button(`${at + 1}`, () => controls.command(`CLIP ${at + 1}`), {
      "aria-label": `Go to clip ${at + 1}`,
    });
    return h("tr", {}, ...[go, name, start, length].map((cell) => h("td", { class: "digits" }, cell)));
  }
  return {
    element: h("div", { class: "directory", tabindex: 0 }, table, empty),
    update(state) {
      redraw(rows, state.clips, (clips) => clips.map(row));
      [...rows.children].forEach((row, at) => set(row, { "aria-current": at + 1 === state.clip }));
      setText(empty, state.clips.length ? "" : "The timeline is empty.");
    },
  };
}
