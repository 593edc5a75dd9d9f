// A multimeter, and the value at its terminals.

/** @import {Controls, State, View} from "../../types.js" */
import { div, h, set, setText } from "../../lib/dom.js";
import { entry, facts, input, labelled, toggle, toolbar } from "../../lib/widgets.js";

/**
 * @typedef {State & {
 *   reading: number, unit: string, function: string, display: string, digits: number,
 *   range: number, auto_range: boolean, single_trigger: boolean,
 * }} Meter
 */

const FUNCTIONS = {
  dc_volts: "DC V",
  ac_volts: "AC V",
  ohms: "2-wire Ω",
  four_wire_ohms: "4-wire Ω",
  extended_ohms: "High Ω",
  dc_amps: "DC A",
  ac_amps: "AC A",
};

/** @param {Controls} controls @returns {View<Meter>} */
export function meter(controls) {
  const figure = h("div", { class: "figure", role: "status", "aria-label": "Reading" });
  const settings = facts();
  const keys = Object.entries(FUNCTIONS).map(([name, label]) => ({
    name,
    ...toggle(label, () => controls.patch({ function: name })),
  }));
  const value = input("Value at the terminals", { class: "digits", size: 12 });
  const apply = entry(value, "Apply", (text) => controls.command(`READING ${text}`));
  return {
    element: div(
      "",
      div("screen", figure, settings.element),
      toolbar(...keys.map((key) => key.element)),
      labelled("At the terminals", apply),
    ),
    update(state) {
      setText(figure, state.display);
      set(value, { placeholder: state.reading });
      keys.forEach(({ name, show }) => show(name === state.function));
      settings.update({
        Input: `${state.reading} ${state.unit}`,
        Range: `R${state.range}${state.auto_range ? ", auto" : ""}`,
        Digits: `${state.digits}½`,
        Trigger: state.single_trigger ? "single" : "internal",
      });
    },
  };
}
