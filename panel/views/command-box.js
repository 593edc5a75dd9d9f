// A machine's text commands, with their replies and a history.

/** @import {State} from "../types.js" */
import { command, explain } from "../api.js";
import { div, h, span } from "../lib/dom.js";
import { clampIndex } from "../lib/virtual-list.js";
import { entry, group, input } from "../lib/widgets.js";

const MOST_KEPT = 100;

/** @param {State} machine */
export function commandBox({ name, commands }) {
  const log = h("div", { class: "replies digits", role: "log", "aria-label": "Replies" });
  const field = input("Command", { class: "digits", placeholder: "HELP?" });
  const hint = div("hint digits");
  /** Newest first, after the empty line. */
  let history = [""];
  let place = 0;

  /** @param {string} text */
  async function send(text) {
    history = ["", text, ...history.filter((old) => old && old !== text)].slice(0, MOST_KEPT);
    recall(0);
    const outcome = await command(name, text).then(
      (reply) => span("reply", reply ?? "ok"),
      (error) => span("wrong", explain(error)),
    );
    log.append(div("", span("about", text), outcome));
    if (log.childElementCount > MOST_KEPT) log.firstElementChild?.remove();
    log.scrollTop = log.scrollHeight;
  }

  /** @param {number} index */
  function recall(index) {
    place = clampIndex(index, history.length);
    field.value = history[place];
    suggest();
  }

  function suggest() {
    const [keyword] = field.value.trim().toUpperCase().split(" ");
    const usages = keyword ? commands.filter((usage) => usage.startsWith(keyword)) : [];
    hint.textContent = usages.join("   ");
  }

  field.addEventListener("input", suggest);
  field.addEventListener("keydown", (event) => {
    const step = { ArrowUp: 1, ArrowDown: -1 }[event.key];
    if (!step) return;
    event.preventDefault();
    recall(place + step);
  });
  return group("Command", log, div("prompt", entry(field, "Send", send), hint));
}
