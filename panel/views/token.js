// The prompt for the rack's token.

import { hasToken, setToken } from "../api.js";
import { h } from "../lib/dom.js";
import { entry, input } from "../lib/widgets.js";

/** Resolves once the user has given a token. @returns {Promise<void>} */
export function askForToken() {
  // A header can carry nothing but ASCII.
  const field = input("Token", { type: "password", pattern: "[ -~]+", required: true });
  const advice = hasToken()
    ? h("p", { class: "wrong", role: "alert" }, "The rack refused that token.")
    : h("p", {}, "It is the value of ", h("code", {}, "control.token"), " in the rack's profile.");
  const dialog = h("dialog", { "aria-label": "Token needed" });
  dialog.addEventListener("close", () => dialog.isConnected && dialog.showModal());

  return new Promise((resolve) => {
    const form = entry(field, "Unlock", (token) => {
      setToken(token);
      dialog.remove();
      resolve();
    });
    dialog.append(h("h2", {}, "This rack needs a token"), advice, form);
    document.body.append(dialog);
    dialog.showModal();
  });
}
