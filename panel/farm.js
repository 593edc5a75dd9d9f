// A farm's page: its racks, each with a link to its own panel.

import { Refusal, explain, read, write } from "./api.js";
import { div, h, redraw, setText, span } from "./lib/dom.js";
import { count, matcher, protocol } from "./lib/format.js";
import { paced } from "./lib/pace.js";
import { button, input } from "./lib/widgets.js";
import { attempt, refusalNotice } from "./views/notices.js";
import { askForToken } from "./views/token.js";

const REFRESH_MS = 1000;
const MOST_RACKS_SHOWN = 200;
const MOST_BUSES_SHOWN = 6;

/**
 * @typedef {object} Listed
 * @property {string} name
 * @property {number} machines
 * @property {number} violations
 * @property {number} expires_in
 * @property {Record<string, {protocol: string, endpoint: string}>} buses
 */

/** @type {Listed[]} */
let racks = [];
const [tally, outage] = [span("tally"), h("div", { class: "outage", role: "alert" })];
const [rows, empty] = [h("tbody"), div("empty")];
const filter = input("Filter racks", { type: "search", placeholder: "Filter" });
const titles = ["Rack", "Machines", "Buses", "Violations", "Expires", ""];
const head = h("thead", {}, h("tr", {}, ...titles.map((it) => h("th", { class: "caption" }, it))));
const pane = h(
  "section",
  { class: "pane", "aria-label": "Racks" },
  div("pane-head", h("h2", {}, "Racks"), tally, filter),
  h("table", {}, head, rows),
  empty,
);
const brand = h("h1", {}, h("img", { src: "panel/icon.svg", alt: "" }), "Ghostrack farm");
document.body.append(h("header", {}, brand), outage, h("main", { class: "farm" }, pane));
document.body.append(refusalNotice);
document.documentElement.dataset.theme = localStorage.getItem("ghostrack.theme") ?? "auto";

/** @param {Listed} rack */
function row({ name, machines, buses, violations, expires_in }) {
  const all = Object.entries(buses);
  const shown = all.slice(0, MOST_BUSES_SHOWN).map(([bus, at]) => {
    const place = h("code", {}, at.endpoint);
    return div("", `${bus} `, span("kind", protocol(at.protocol)), " ", place);
  });
  if (all.length > shown.length) shown.push(div("hint", `and ${all.length - shown.length} more`));
  const remove = () => {
    if (confirm(`Delete rack ${name}?`)) attempt(write("DELETE", `racks/${name}`)).then(refresh);
  };
  const cells = [
    h("a", { href: `racks/${name}/` }, name),
    count(machines),
    div("", ...shown),
    span(violations ? "wrong" : "hint", count(violations)),
    `within ${count(expires_in / 60)} min`,
    button("Delete", remove, { class: "small", "aria-label": `Delete ${name}` }),
  ];
  return h("tr", {}, ...cells.map((cell) => h("td", {}, cell)));
}

function show() {
  const matches = matcher(filter.value);
  const wanted = racks.filter((rack) => matches(rack.name));
  // Whole minutes, so that the rows are not drawn anew under the pointer every second.
  const shown = wanted
    .slice(0, MOST_RACKS_SHOWN)
    .map((rack) => ({ ...rack, expires_in: Math.ceil(rack.expires_in / 60) * 60 }));
  redraw(rows, shown, (racks) => racks.map(row));
  const part = shown.length < racks.length ? `${shown.length} of ` : "";
  setText(tally, part + count(racks.length));
  setText(empty, racks.length ? "" : "No racks yet. POST a profile to /v1/racks to make one.");
}

const refresh = paced(REFRESH_MS, async () => {
  try {
    ({ racks } = await read("racks"));
    setText(outage, "");
    show();
  } catch (error) {
    if (error instanceof Refusal && error.status === 401) await askForToken();
    else setText(outage, `Cannot list the racks: ${explain(error)}. Trying again every second.`);
  }
  refresh();
});
filter.addEventListener("input", show);
addEventListener("visibilitychange", refresh);
refresh();
