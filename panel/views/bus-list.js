// Every bus at a glance.

/** @import {Rack} from "../rack.js" */
/** @import {Bus, View} from "../types.js" */
import { div, h, redraw, set, setText, span } from "../lib/dom.js";
import { bytes, count, protocol } from "../lib/format.js";
import { badge, copyButton } from "../lib/widgets.js";
import { isActive } from "./faults.js";
import { roster } from "./roster.js";

const FLASH_MS = 500;

/** @param {Rack} rack */
export function busList(rack) {
  return roster(rack, {
    type: "bus",
    title: "Buses",
    members: () => rack.buses,
    keywords: (bus) => [bus.name, bus.protocol, bus.endpoint, standing(bus).text].join(" "),
    makeRow: () => makeRow(rack),
  }).element;
}

/** Whether a bus has a controller. @param {Bus} bus */
export function standing(bus) {
  if (bus.failure) return { text: "failed", tone: "error" };
  return bus.connected ? { text: "connected", tone: "good" } : { text: "waiting", tone: "off" };
}

/** @param {Rack} rack @returns {View<Bus>} */
function makeRow(rack) {
  const [lamp, name, kind, badges] = [span("lamp"), span("name"), span("kind"), span("badges")];
  const [endpoint, traffic] = [span("about digits"), span("traffic")];
  const activity = h("span", { class: "activity", title: "Activity" });
  const copy = copyButton(endpoint, { tabindex: -1, class: "small" });
  let flashedFor = performance.now() - FLASH_MS;
  return {
    element: div(
      "unit",
      lamp,
      div("line", name, kind, badges, traffic, activity),
      div("line", endpoint, copy),
    ),
    update(bus) {
      const { text, tone } = standing(bus);
      set(lamp, { "data-tone": tone, role: "img", "aria-label": text, title: text });
      setText(name, bus.name);
      setText(kind, protocol(bus.protocol));
      setText(endpoint, bus.endpoint);
      setText(traffic, bytes(bus.bytes_in + bus.bytes_out));

      const marks = { violations: bus.violations, faults: bus.faults.some(isActive) };
      redraw(badges, marks, ({ violations, faults }) => [
        faults ? badge("faults", "warning") : "",
        violations ? badge(`! ${count(violations)}`, "error") : "",
      ]);
      set(badges, { title: `Violations: ${count(bus.violations)}` });

      const heardAt = rack.activity.get(bus.name) ?? -Infinity;
      if (heardAt > flashedFor) {
        flashedFor = heardAt;
        activity.getAnimations().forEach((animation) => animation.cancel());
        activity.animate({ opacity: [1, 1, 0.15] }, FLASH_MS);
      }
    },
  };
}
