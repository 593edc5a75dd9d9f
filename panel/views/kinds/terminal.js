// A terminal: the display's screen, which takes what is typed or pasted while it has the focus.

/** @import {Controls, View} from "../../types.js" */
/** @import {Display} from "./display.js" */
import { set, setText, span } from "../../lib/dom.js";
import { button, toolbar } from "../../lib/widgets.js";
import { display } from "./display.js";

/** @typedef {Display & {keys: string[], keys_waiting: number}} Terminal */

/** The terminal's key for each of the computer's. Tab is left to move the focus. */
const KEYS = new Map(
  Object.entries({
    Enter: "ENDLINE",
    Backspace: "BACK",
    Escape: "ATTN",
    ArrowUp: "UP",
    ArrowDown: "DOWN",
    ArrowLeft: "LEFT",
    ArrowRight: "RIGHT",
    PageUp: "TOP",
    PageDown: "BOTTOM",
    Home: "HOME",
    End: "END",
    Insert: "INSERT",
    Delete: "DELETE",
  }),
);
/** So many characters fit in one command, however they are quoted and encoded. */
const PIECE = /.{1,1000}/gu;

/** @param {Controls} controls @param {Terminal} first @returns {View<Terminal>} */
export function terminal(controls, first) {
  const screen = display(controls);
  const press = (/** @type {string} */ key) => controls.command(`KEY ${key}`);
  /** @param {string} text */
  function type(text) {
    text.split(/\r\n|\r|\n/).forEach((line, index) => {
      if (index) press("ENDLINE");
      line.match(PIECE)?.forEach((it) => controls.command(`TYPE "${it.replaceAll('"', '""')}"`));
    });
  }

  set(screen.tube, { tabindex: 0 });
  screen.tube.addEventListener("keydown", (event) => {
    const [key, isCharacter] = [KEYS.get(event.key), [...event.key].length === 1];
    // Ctrl with Alt is how some systems give AltGr.
    if (event.metaKey || (event.ctrlKey && !event.altKey) || !(key || isCharacter)) return;
    event.preventDefault();
    event.stopPropagation();
    if (key) press(key);
    else type(event.key);
  });
  screen.tube.addEventListener("paste", (it) => type(it.clipboardData?.getData("text") ?? ""));

  const typed = [...KEYS.values()].filter((key) => key !== "ATTN");
  const others = first.keys.filter((key) => !typed.includes(key));
  const buttons = others.map((key) => button(key, () => (press(key), screen.tube.focus())));
  const hint = span("about");
  screen.element.append(toolbar(...buttons, hint));
  return {
    element: screen.element,
    update(state) {
      screen.update(state);
      const waiting = `${state.keys_waiting} bytes wait for the controller.`;
      setText(hint, state.keys_waiting ? waiting : "Click the screen to type.");
    },
  };
}
