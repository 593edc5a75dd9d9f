// A drive's medium and its LIF directory. Files are dropped on it, and saved from it.

/** @import {Controls, State, View} from "../../types.js" */
import * as api from "../../api.js";
import { div, h, redraw, set, setText } from "../../lib/dom.js";
import { count } from "../../lib/format.js";
import { button, facts, toggle, toolbar } from "../../lib/widgets.js";
import { attempt } from "../notices.js";
import { save } from "./picture.js";

/**
 * @typedef {{name: string, type: string, records: number, bytes: number, date: string}} Entry
 * @typedef {State & {
 *   loaded: boolean, image: string | null, images: string[] | null, read_only: boolean,
 *   label: string | null, warning: string | null, directory: Entry[],
 * }} Drive
 */

const COLUMNS = ["Name", "Type", "Records", "Bytes", "Date", ""];

/** @param {Controls} controls @param {Drive} first @returns {View<Drive>} */
export function drive(controls, first) {
  const path = api.machinePath(first.name);
  const medium = facts();
  const warning = h("div", { class: "misfit", role: "alert" });
  const loaded = toggle("Medium loaded", (loaded) => controls.patch({ loaded }));
  const [files, empty] = [h("tbody"), div("empty")];
  const head = h("tr", {}, ...COLUMNS.map((name) => h("th", { class: "caption" }, name)));
  const table = h("table", { "aria-label": "Directory" }, h("thead", {}, head), files);
  const directory = h("div", { class: "directory", tabindex: 0 }, table, empty);

  const images = h("select", { "aria-label": "Change the medium" });
  images.addEventListener("change", () => {
    controls.command(`LOAD "${images.value.replaceAll('"', '""')}"`);
    images.value = "";
  });
  const chooser = h("input", { type: "file", multiple: true, hidden: true });
  chooser.addEventListener("change", () => {
    attempt(putAll(path, [...(chooser.files ?? [])]));
    chooser.value = "";
  });
  const put = button("Put files", () => chooser.click());
  const format = button("Format", () => {
    const label = prompt("Formatting erases the whole medium. Its new label:", "");
    if (label !== null) attempt(api.write("POST", `${path}/format`, { label }));
  });

  const tools = toolbar(loaded.element, images, put, format, chooser);
  const element = div("", div("screen", medium.element), warning, directory, tools);
  takeDrops(element, (dropped) => attempt(putAll(path, dropped)));
  return {
    element,
    update(state) {
      loaded.show(state.loaded);
      medium.update({
        Label: state.label,
        Files: count(state.directory.length),
        Access: state.read_only ? "read only" : "read, write",
        Image: state.image ?? (state.images ? null : "in memory"),
      });
      setText(warning, state.warning ? `Warning: ${state.warning}.` : "");
      images.hidden = !state.images;
      redraw(images, state.images ?? [], (names) => [
        h("option", { value: "", selected: true, hidden: true }, "Change the medium"),
        ...names.map((name) => h("option", { value: name }, name)),
      ]);
      format.disabled = !state.loaded || state.read_only;
      put.disabled = format.disabled || state.label === null;
      redraw(files, state.directory, (entries) => entries.map((entry) => row(path, entry)));
      setText(empty, state.directory.length ? "" : whyEmpty(state));
    },
  };
}

/** @param {HTMLElement} target @param {(files: File[]) => unknown} take */
function takeDrops(target, take) {
  target.addEventListener("dragover", (event) => {
    event.preventDefault();
    set(target, { "data-dropping": true });
  });
  target.addEventListener("dragleave", () => set(target, { "data-dropping": false }));
  target.addEventListener("drop", (event) => {
    event.preventDefault();
    set(target, { "data-dropping": false });
    take([...(event.dataTransfer?.files ?? [])]);
  });
}

/** @param {string} path @param {File[]} files */
async function putAll(path, files) {
  for (const file of files) {
    try {
      await api.write("POST", `${path}/files`, file);
    } catch (error) {
      if (!(error instanceof api.Refusal)) throw error;
      if (error.code !== "file_exists") {
        throw new api.Refusal(error.status, `${file.name}: ${error.message}`);
      }
      if (confirm(`The medium has the file in ${file.name} already. Replace it?`)) {
        await api.write("POST", `${path}/files?replace=true`, file);
      }
    }
  }
}

/** @param {string} drive @param {Entry} entry */
function row(drive, { name, type, records, bytes, date }) {
  const path = `${drive}/files/${encodeURIComponent(name)}`;
  const remove = () => confirm(`Delete ${name}?`) && attempt(api.write("DELETE", path));
  const actions = toolbar(
    button("Save", () => attempt(save(path, `${name}.lif`)), { "aria-label": `Save ${name}` }),
    button("Delete", remove, { "aria-label": `Delete ${name}` }),
  );
  const cells = [name, type, count(records), count(bytes), date, actions];
  return h("tr", {}, ...cells.map((content) => h("td", { class: "digits" }, content)));
}

/** @param {Drive} state */
function whyEmpty({ loaded, label, warning }) {
  if (!loaded) return "No medium.";
  if (label === null) return warning ? "No directory." : "The medium is not formatted.";
  return "No files. Drop LIF files here.";
}
