// A telecine: a deck with colour correction.

/** @import {Controls, View} from "../../types.js" */
/** @import {Deck} from "./deck.js" */
import { setValue } from "../../lib/dom.js";
import { words } from "../../lib/format.js";
import { input, labelled, toolbar } from "../../lib/widgets.js";
import { deck } from "./deck.js";

/** @typedef {Deck & Record<(typeof CORRECTIONS)[number], number[]>} Telecine */

const CORRECTIONS = /** @type {const} */ (["lift", "gamma", "gain"]);
const COLOURS = ["red", "green", "blue"];

/** @param {Controls} controls @param {Telecine} first @returns {View<Telecine>} */
export function telecine(controls, first) {
  const transport = deck(controls, first);
  const corrections = CORRECTIONS.map((name) => correction(controls, name));
  transport.element.append(toolbar(...corrections.map(({ element }) => element)));
  return {
    element: transport.element,
    update: (state) => [transport, ...corrections].forEach((view) => view.update(state)),
  };
}

/** @param {Controls} controls @param {(typeof CORRECTIONS)[number]} name @returns {View<Telecine>} */
function correction(controls, name) {
  const fields = COLOURS.map((colour) => {
    const label = `${words(name)}, ${colour}`;
    return input(label, { type: "number", min: -100, max: 100, class: "digits", title: label });
  });
  const element = labelled(`${words(name)} R G B`, toolbar(...fields));
  element.addEventListener("change", () =>
    controls.command(`${name.toUpperCase()} ${fields.map(({ value }) => value).join(",")}`),
  );
  return {
    element,
    update: (state) => fields.forEach((field, at) => setValue(field, `${state[name][at]}`)),
  };
}
