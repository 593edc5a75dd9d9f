// A video display's screen.

/** @import {Controls, State, View} from "../../types.js" */
import { div, h, redraw, span } from "../../lib/dom.js";
import { button, toolbar } from "../../lib/widgets.js";

/**
 * @typedef {State & {
 *   columns: number, screen: string[], inverse: [number, number][],
 *   cursor: {row: number, column: number, visible: boolean},
 * }} Display
 */

/** @param {Controls} controls @returns {View<Display> & {tube: HTMLElement}} */
export function display(controls) {
  const tube = h("pre", { class: "screen tube", role: "group", "aria-label": "Screen" });
  return {
    tube,
    element: div("", tube, toolbar(button("Clear screen", () => controls.command("CLEAR")))),
    update({ columns, screen, inverse, cursor }) {
      redraw(tube, [columns, screen, inverse, cursor], () => {
        const looks = new Map(inverse.map((cell) => [String(cell), "inverse"]));
        const caret = String([cursor.row, Math.min(cursor.column, columns - 1)]);
        if (cursor.visible) looks.set(caret, `${looks.get(caret) ?? ""} caret`);
        return screen.map((text, row) => {
          const cells = [...text.padEnd(columns)].map((character, column) => {
            const look = looks.get(String([row, column]));
            return look ? span(look, character) : character;
          });
          const line = div("", ...cells);
          line.normalize();
          return line;
        });
      });
    },
  };
}
