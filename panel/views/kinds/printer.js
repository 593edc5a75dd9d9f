// A printer's paper: its text, or its picture if it draws one.

/** @import {Controls, State, View} from "../../types.js" */
import { div, h, isAtEnd, setText } from "../../lib/dom.js";
import { button, copyButton, toggle, toolbar } from "../../lib/widgets.js";
import { picture } from "./picture.js";

/** @typedef {State & {text: string, picture: number | null}} Printer */

/** Makes a change, and stays at the end of `paper` if the user was there.
 * @param {HTMLElement} paper @param {() => unknown} change */
async function following(paper, change) {
  const follows = isAtEnd(paper);
  await change();
  if (follows) paper.scrollTop = paper.scrollHeight;
}

/** @param {Controls} controls @param {Printer} first @returns {View<Printer>} */
export function printer(controls, first) {
  const paper = h("pre", { class: "paper", role: "log", tabindex: 0, "aria-label": "Paper" });
  const roll = h("div", { class: "paper roll", tabindex: 0 });
  const printout = picture(first.name, "Printout", (show) => following(roll, show));
  roll.append(printout.element);
  const asText = toggle("As text", showText);
  /** @param {boolean} on */
  function showText(on) {
    asText.show(on);
    [paper.hidden, roll.hidden] = [!on, on];
  }
  showText(first.picture === null);

  const tear = button("Tear off", () => controls.patch({ text: "" }));
  const forPicture = first.picture === null ? [] : [printout.saveButton, asText.element];
  return {
    element: div("", paper, roll, toolbar(tear, copyButton(paper), ...forPicture)),
    update(state) {
      following(paper, () => setText(paper, state.text));
      if (state.picture !== null) printout.update(state.picture);
    },
  };
}
