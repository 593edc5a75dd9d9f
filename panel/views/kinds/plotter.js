// A plotter's sheet, on which a click digitizes the point that a controller has asked for.

/** @import {Controls, State, View} from "../../types.js" */
import { div, set } from "../../lib/dom.js";
import { button, facts, toolbar } from "../../lib/widgets.js";
import { picture } from "./picture.js";

/**
 * @typedef {State & {
 *   paper: string, area: [number, number], position: [number, number], pen: number,
 *   pen_down: boolean, digitizing: boolean, picture: number,
 * }} Plotter
 */

/** @param {Controls} controls @param {Plotter} first @returns {View<Plotter>} */
export function plotter(controls, first) {
  const [plot, pen] = [picture(first.name, "Plot"), facts()];
  const sheet = div("sheet", plot.element);
  plot.element.addEventListener("click", ({ offsetX, offsetY }) => {
    if (!sheet.hasAttribute("data-digitizing")) return;
    const { width, height } = plot.element;
    const shares = [offsetX / width, 1 - offsetY / height];
    const point = shares.map((it, axis) => Math.min(1, Math.max(0, it)) * first.area[axis]);
    controls.command(`DIGITIZE ${point.map(Math.round)}`);
  });
  const tear = button("New sheet", () => controls.command("TEAR"));
  return {
    element: div("", div("screen", pen.element), sheet, toolbar(tear, plot.saveButton)),
    update(state) {
      plot.update(state.picture);
      set(sheet, { "data-digitizing": state.digitizing });
      pen.update({
        Status: state.status,
        Pen: state.pen ? `${state.pen}, ${state.pen_down ? "down" : "up"}` : "none",
        Position: state.position.join(", "),
        Paper: state.paper.toUpperCase(),
      });
    },
  };
}
