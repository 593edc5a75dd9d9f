// The decoded trace of every bus.

/** @import {Rack} from "../rack.js" */
/** @import {Entry, View} from "../types.js" */
import { div, h, redraw, set, setText, span } from "../lib/dom.js";
import { count, duration, matcher } from "../lib/format.js";
import { paced } from "../lib/pace.js";
import { VirtualList } from "../lib/virtual-list.js";
import { badge, button, input, toggle, toolbar } from "../lib/widgets.js";
import { selected } from "../selection.js";
import { Traffic, Violations } from "../trace.js";

const ROW_HEIGHT = 22;
const PULL_MS = 150;
const COLUMNS = ["Time", "Bus", "Machine", "Way", "Meaning", "Bytes"];
const WAYS = { in: "→ in", out: "← out", note: "note" };

/** @param {Rack} rack */
export function wire(rack) {
  /** @type {Traffic | Violations} */
  let trace = new Traffic({});
  /** @type {Entry[]} */
  let shown = [];
  let isOutdated = false;

  const filter = input("Filter the wire", { type: "search", placeholder: "Filter; -word hides" });
  const [tally, violationCount] = [span("tally"), span("badges")];
  const detail = div("detail digits");
  /** @type {VirtualList<Entry>} */
  const list = new VirtualList({
    label: "Wire",
    rowHeight: ROW_HEIGHT,
    followsEnd: true,
    makeRow,
    choose: open,
  });
  const narrowed = option("Selected only", restart);
  const violations = option("Violations", restart, "error");
  const paused = option("Pause", resume, "warning");
  const tall = option("Expand", () => element.classList.toggle("tall", tall.isOn));

  function draw() {
    const { entries } = trace;
    const matches = matcher(filter.value);
    shown = filter.value ? entries.filter((entry) => matches(keywords(entry))) : entries;
    setText(tally, (filter.value ? `${count(shown.length)} of ` : "") + count(entries.length));
    const quiet = violations.isOn
      ? "No violations."
      : "No traffic yet. Connect a controller to a bus.";
    list.show(shown, entries.length ? "Nothing matches." : quiet);
  }

  const pull = paced(PULL_MS, async () => {
    let total = 0;
    rack.buses.forEach((bus) => (total += bus.violations));
    redraw(violationCount, total, () => (total ? [badge(count(total), "error")] : []));
    // After a failure, the next thing heard from the rack tries again.
    const hasGrown = !paused.isOn && (await trace.pull().catch(() => false));
    if (hasGrown && !paused.isOn) draw();
  });

  function resume() {
    if (paused.isOn) return;
    if (isOutdated) return restart();
    draw();
    pull();
  }

  function restart() {
    const { type, name } = selected(rack);
    const scope = narrowed.isOn && name ? { [type]: name } : {};
    const seats = rack.machines.get(scope.machine)?.buses;
    const buses = scope.bus ? [scope.bus] : seats?.map(({ bus }) => bus);
    trace = violations.isOn ? new Violations(buses) : new Traffic(scope);
    isOutdated = false;
    paused.turn(false);
    open(undefined);
    draw();
    pull();
  }

  /** The trace cannot be read on from; but a paused one stays until it is resumed. */
  function outdate() {
    if (paused.isOn) isOutdated = true;
    else restart();
  }

  /** Shows the whole of an entry, which its row may cut short. @param {Entry | undefined} entry */
  function open(entry) {
    detail.hidden = !entry;
    if (entry) {
      const close = button("Close", () => open(undefined), { class: "small" });
      detail.replaceChildren(close, div("", ...meaning(entry)), div("about", entry.hex));
    }
    list.select(entry);
  }

  function clear() {
    trace.entries = [];
    open(undefined);
    draw();
  }

  filter.addEventListener("input", draw);
  list.element.addEventListener("keydown", ({ key }) => key === "Escape" && open(undefined));
  addEventListener("hashchange", () => narrowed.isOn && outdate());
  rack.on(["heard"], pull);
  rack.on(["began"], outdate);

  violations.element.append(violationCount);
  const tools = toolbar(
    ...[narrowed, violations, paused, tall].map(({ element }) => element),
    button("Clear", clear),
    button("Download", () => download(shown)),
  );
  const element = h(
    "section",
    { class: "pane wire", "aria-label": "The wire" },
    div("pane-head", h("h2", {}, "Wire"), tally, filter, tools),
    div("columns caption", ...COLUMNS.map((name) => span("", name))),
    list.element,
    detail,
  );
  return element;
}

/**
 * A switch that is the page's own, not the rack's.
 * @param {string} label @param {() => unknown} action
 */
function option(label, action, tone = "good") {
  const { element, show } = toggle(label, flip, { "data-tone": tone });
  const self = { element, isOn: false, turn };
  /** @param {boolean} on */
  function turn(on) {
    self.isOn = on;
    show(on);
  }
  /** @param {boolean} on */
  function flip(on) {
    turn(on);
    action();
  }
  return self;
}

/** @param {Entry} entry */
const keywords = ({ bus, machine, direction, meaning, hex, rule, faults = [] }) =>
  [bus, machine, direction, meaning, hex, rule && `violation ${rule}`, ...faults].join(" ");

/** @param {Entry} entry */
const meaning = ({ rule, faults = [], meaning }) => [
  ...(rule ? [badge(rule, "error")] : []),
  ...faults.map((fault) => badge(fault, "warning")),
  meaning,
];

/** @returns {View<Entry>} */
function makeRow() {
  const element = div("columns digits");
  return {
    element,
    update(entry) {
      if (element.hasChildNodes()) return; // An entry never changes.
      set(element, { "data-way": entry.rule ? "violation" : entry.direction });
      element.append(
        span("about", duration(entry.time, 3)),
        span("", entry.bus ?? ""),
        span("", entry.machine ?? ""),
        span("way", WAYS[entry.direction]),
        span("meaning", ...meaning(entry)),
        span("about", entry.hex),
      );
    },
  };
}

/** Saves entries as `run --journal` would, a JSON object a line. @param {Entry[]} entries */
function download(entries) {
  const lines = entries.map((entry) => `${JSON.stringify(entry)}\n`);
  const href = URL.createObjectURL(new Blob(lines, { type: "application/jsonl" }));
  h("a", { href, download: "ghostrack-journal.jsonl" }).click();
  setTimeout(() => URL.revokeObjectURL(href));
}
