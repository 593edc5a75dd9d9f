// What the panel has to say: that the rack has gone, or why it refused something.

/** @import {Rack} from "../rack.js" */
import { explain } from "../api.js";
import { h, setText } from "../lib/dom.js";

const REFUSAL_MS = 8000;

export const refusalNotice = h("div", { class: "refusal", role: "alert" });
refusalNotice.addEventListener("click", () => setText(refusalNotice, ""));
let timer = 0;

/** Waits for a request, and shows the cause if it fails. @param {Promise<unknown>} request */
export async function attempt(request) {
  const text = await request.then(() => "", explain);
  setText(refusalNotice, text);
  clearTimeout(timer);
  timer = setTimeout(() => setText(refusalNotice, ""), REFUSAL_MS);
}

/** @param {Rack} rack */
export function linkNotice(rack) {
  const element = h("div", { class: "outage", role: "alert" });
  rack.on(["link"], () => {
    const what = rack.cause ? `The rack refuses: ${rack.cause}.` : "The rack is not answering.";
    setText(element, rack.link === "gone" ? `${what} Trying again every second.` : "");
  });
  return element;
}
