// The top strip: the link to the rack, the machines' clock, reset and the colour scheme.

/** @import {Rack} from "../rack.js" */
import { write } from "../api.js";
import { div, h, set, setText, setValue, span } from "../lib/dom.js";
import { duration } from "../lib/format.js";
import { paced } from "../lib/pace.js";
import { button, entry, input, labelled, toggle, toolbar } from "../lib/widgets.js";
import { attempt } from "./notices.js";

const THEME_KEY = "ghostrack.theme";
const TICK_MS = 100;
const LINKS = {
  connecting: ["Connecting", "off"],
  live: ["Live", "good"],
  gone: ["Offline", "error"],
  locked: ["Locked", "warning"],
};

/** @param {Rack} rack */
export function header(rack) {
  const lamp = span("lamp");
  const link = h("span", { role: "status" });
  const reset = button("Reset rack", () => {
    if (confirm("Return every machine to its start, and empty the journal?")) {
      attempt(write("POST", "reset"));
    }
  });
  const controls = toolbar(...clock(rack), reset);

  function update() {
    const [text, tone] = LINKS[rack.link];
    setText(link, text);
    set(lamp, { "data-tone": tone });
    controls.inert = rack.link !== "live";
  }
  rack.on(["link"], update);
  update();

  const brand = h("h1", {}, h("img", { src: "panel/icon.svg", alt: "" }), "Ghostrack");
  return h("header", {}, brand, div("link", lamp, link), controls, themeChoice());
}

/** @param {Rack} rack */
function clock(rack) {
  const steer = (/** @type {object} */ changes) => attempt(write("POST", "clock", changes));
  const time = h("span", { class: "clock", role: "timer", "aria-label": "Machines' clock" });
  const run = toggle("Run", (on) => steer({ mode: on ? "real" : "manual" }), {
    title: "Off, the machines' clock moves only when it is advanced",
  });
  const speed = input("Clock speed", { type: "number", min: 0.001, max: 10_000, step: "any" });
  speed.addEventListener("change", () => {
    if (speed.value && speed.reportValidity()) steer({ speed: speed.valueAsNumber });
  });
  speed.addEventListener("blur", () => (speed.value = String(rack.clock.speed)));
  const step = input("Time to advance by", { value: "1s", size: 5 });

  const tick = paced(TICK_MS, () => {
    if (rack.link !== "live") return;
    setText(time, duration(rack.now(), 1));
    if (rack.clock.mode === "real") tick();
  });
  rack.on(["clock"], () => {
    run.show(rack.clock.mode === "real");
    setValue(speed, String(rack.clock.speed));
    tick();
  });

  const advance = entry(step, "Advance", (advance) => steer({ advance }));
  return [span("caption", "Clock"), time, run.element, labelled("Speed", speed), advance];
}

function themeChoice() {
  const themes = ["Auto", "Light", "Dark"].map((name) => new Option(name, name.toLowerCase()));
  const choice = h("select", { "aria-label": "Colours" }, ...themes);
  choice.value = localStorage.getItem(THEME_KEY) ?? "auto";
  document.documentElement.dataset.theme = choice.value;
  choice.addEventListener("change", () => {
    document.documentElement.dataset.theme = choice.value;
    localStorage.setItem(THEME_KEY, choice.value);
  });
  return choice;
}
