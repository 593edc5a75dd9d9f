// A kind with no face of its own: its status, and its state as the API gives it.

/** @import {State, View} from "../../types.js" */
import { div, h, setText } from "../../lib/dom.js";

/** @returns {View<State>} */
export function other() {
  const status = div("endpoint");
  const json = h("pre", { class: "digits" });
  return {
    element: div(
      "",
      div("screen", status),
      h("details", {}, h("summary", {}, "Whole state"), json),
    ),
    update(state) {
      setText(status, state.status);
      setText(json, JSON.stringify(state, null, 2));
    },
  };
}
