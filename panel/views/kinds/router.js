// A router: its crosspoints, and the levels and locks around them.

/** @import {Controls, State, View} from "../../types.js" */
import { div, h, redraw, setText } from "../../lib/dom.js";
import { button, input, labelled, toolbar } from "../../lib/widgets.js";
import { Crosspoints } from "./crosspoints.js";

/**
 * @typedef {State & {
 *   routes: number[][], source_names: string[], destination_names: string[], level_names: string[],
 *   holds: {destination: number, level: number, kind: string, owner: string}[],
 * }} Router In its numbers the first is 1, and source 0 is none.
 */

/** @param {Controls} controls @param {Router} first @returns {View<Router>} */
export function router(controls, first) {
  let state = first;
  const level = h("select", { "aria-label": "Level" });
  const readout = h("div", { class: "hint", role: "status" });
  const levels = () =>
    level.value ? [Number(level.value) - 1] : state.level_names.map((_, index) => index);
  /** @param {number} destination */
  const place = (destination) => `${destination + 1}${level.value && `,${level.value}`}`;

  const grid = new Crosspoints({
    take: (source, destination) =>
      controls.command(`TAKE ${source === null ? 0 : source + 1},${place(destination)}`),
    moved: describe,
  });

  function describe() {
    const { source, destination } = grid.cursor;
    const fed = levels().map((index) => state.source_names[state.routes[index][destination] - 1]);
    const from = [...new Set(fed)].map((name) => name ?? "nothing").join(" / ");
    const hold = holds().find((hold) => hold.destination === destination + 1);
    const held = hold ? `; ${hold.kind} held by ${hold.owner}` : "";
    const [to, next] = [state.destination_names[destination], state.source_names[source]];
    setText(readout, `${to} has ${from}${held}. Enter takes ${next}.`);
  }

  const holds = () => state.holds.filter((hold) => !level.value || `${hold.level}` === level.value);

  /** @param {Router} latest */
  function update(latest) {
    state = latest;
    redraw(level, state.level_names, (names) => [
      new Option("All", ""),
      ...names.map((name, index) => new Option(name, String(index + 1))),
    ]);
    grid.show({
      sources: state.source_names,
      destinations: state.destination_names,
      routes: levels().map((index) => state.routes[index]),
      holds: new Map(holds().map((hold) => [hold.destination - 1, hold])),
    });
    describe();
  }
  level.addEventListener("change", () => update(state));

  /** @param {"source" | "destination"} axis */
  function finder(axis) {
    const field = input(`Find ${axis}`, { type: "search", placeholder: `Find ${axis}` });
    field.addEventListener("input", () => {
      const index = find(state[`${axis}_names`], field.value);
      if (index >= 0) grid.moveTo({ [axis]: index });
    });
    field.addEventListener("keydown", ({ key }) => key === "Enter" && grid.element.focus());
    return field;
  }

  const holdButtons = ["Lock", "Protect", "Release"].map((verb) =>
    button(verb, () => controls.command(`${verb} ${place(grid.cursor.destination)}`), {
      title: `${verb} the marked destination`,
    }),
  );
  const tools = toolbar(
    labelled("Level", level),
    finder("source"),
    finder("destination"),
    ...holdButtons,
  );
  return { element: div("router", tools, grid.element, readout), update };
}

/** The index of a number from 1, a whole name, or part of one. @param {string[]} names @param {string} query */
function find(names, query) {
  const text = plain(query.trim());
  if (!text) return -1;
  if (/^\d+$/.test(text) && Number(text) <= names.length) return Number(text) - 1;
  const exact = names.findIndex((name) => plain(name) === text);
  return exact >= 0 ? exact : names.findIndex((name) => plain(name).includes(text));
}

/** Without letter case or accents, as text commands compare names. @param {string} text */
function plain(text) {
  return text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
}
