// A machine's paper as a picture, fetched again whenever it has changed.

import * as api from "../../api.js";
import { h } from "../../lib/dom.js";
import { paced } from "../../lib/pace.js";
import { button } from "../../lib/widgets.js";
import { attempt } from "../notices.js";

const REFRESH_MS = 200;

/** An `img` runs nothing that is in it. It takes a data URL, as it cannot send the token. */
const asDataUrl = (/** @type {string} */ svg) => `data:image/svg+xml,${encodeURIComponent(svg)}`;

/** Has the browser save what a route gives. @param {string} path @param {string} name */
export async function save(path, name) {
  const href = URL.createObjectURL(await api.download(path));
  h("a", { href, download: name }).click();
  URL.revokeObjectURL(href);
}

/**
 * @param {string} machine @param {string} label
 * @param {(show: () => Promise<void>) => Promise<void>} around Wraps each change of the image.
 */
export function picture(machine, label, around = (show) => show()) {
  const path = `${api.machinePath(machine)}/picture.svg`;
  const element = h("img", { alt: label });
  /** @type {unknown} */
  let shown;
  const refresh = paced(REFRESH_MS, async () => {
    try {
      const source = asDataUrl(await (await api.download(path)).text());
      await around(() => ((element.src = source), element.decode()));
    } catch {
      shown = undefined; // The next update tries again.
    }
  });
  return {
    element,
    saveButton: button("Save SVG", () => attempt(save(path, `${machine}.svg`))),
    /** @param {number} revision */
    update(revision) {
      if (revision !== shown) refresh();
      shown = revision;
    },
  };
}
