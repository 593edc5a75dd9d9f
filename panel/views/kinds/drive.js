// A drive's medium and its LIF directory.

/** @import {Controls, State, View} from "../../types.js" */
import { div, h, redraw, setText } from "../../lib/dom.js";
import { count } from "../../lib/format.js";
import { facts, toggle, toolbar } from "../../lib/widgets.js";

/**
 * @typedef {{name: string, type: string, records: number, bytes: number, date: string}} File
 * @typedef {State & {
 *   loaded: boolean, image: string | null, read_only: boolean, label: string | null,
 *   directory: File[],
 * }} Drive
 */

const COLUMNS = ["Name", "Type", "Records", "Bytes", "Date"];

/** @param {Controls} controls @returns {View<Drive>} */
export function drive(controls) {
  const medium = facts();
  const loaded = toggle("Medium loaded", (loaded) => controls.patch({ loaded }));
  const [files, empty] = [h("tbody"), div("empty")];
  const head = h("tr", {}, ...COLUMNS.map((name) => h("th", { class: "caption" }, name)));
  const table = h("table", { "aria-label": "Directory" }, h("thead", {}, head), files);
  const directory = h("div", { class: "directory", tabindex: 0 }, table, empty);
  return {
    element: div("", div("screen", medium.element), directory, toolbar(loaded.element)),
    update(state) {
      loaded.show(state.loaded);
      medium.update({
        Label: state.label,
        Files: count(state.directory.length),
        Access: state.read_only ? "read only" : "read, write",
        Image: state.image ?? "in memory",
      });
      redraw(files, state.directory, (directory) => directory.map(row));
      setText(empty, state.directory.length ? "" : whyEmpty(state));
    },
  };
}

/** @param {File} file */
function row({ name, type, records, bytes, date }) {
  const cells = [name, type, count(records), count(bytes), date];
  return h("tr", {}, ...cells.map((text) => h("td", { class: "digits" }, text)));
}

/** @param {Drive} state */
function whyEmpty({ loaded, label }) {
  if (!loaded) return "No medium.";
  return label === null ? "The medium is not formatted." : "No files.";
}
