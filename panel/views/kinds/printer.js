// A printer's paper.

/** @import {Controls, State, View} from "../../types.js" */
import { div, h, isAtEnd, setText } from "../../lib/dom.js";
import { button, copyButton, toolbar } from "../../lib/widgets.js";

/** @param {Controls} controls @returns {View<State & {text: string}>} */
export function printer(controls) {
  const paper = h("pre", { class: "paper", role: "log", tabindex: 0, "aria-label": "Paper" });
  const tear = button("Tear off", () => controls.patch({ text: "" }));
  return {
    element: div("", paper, toolbar(tear, copyButton(paper))),
    update({ text }) {
      const follows = isAtEnd(paper);
      setText(paper, text);
      if (follows) paper.scrollTop = paper.scrollHeight;
    },
  };
}
