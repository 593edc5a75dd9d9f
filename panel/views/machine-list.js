// Every machine at a glance.

/** @import {Rack} from "../rack.js" */
/** @import {Machine, View} from "../types.js" */
import { div, redraw, set, setText, span } from "../lib/dom.js";
import { seat } from "../lib/format.js";
import { paced } from "../lib/pace.js";
import { badge } from "../lib/widgets.js";
import { selected } from "../selection.js";
import { roster } from "./roster.js";

const POLL_MS = 80;

/** @param {Rack} rack */
export function machineList(rack) {
  const { element, list } = roster(rack, {
    type: "machine",
    title: "Machines",
    members: () => rack.machines,
    keywords,
    makeRow,
  });

  // The moving tapes in sight take turns, so that the load is the same however many there are.
  let turn = 0;
  const poll = paced(POLL_MS, async () => {
    const staged = selected(rack);
    const moving = list.visible.filter((name) => {
      const machine = rack.machines.get(name);
      const isStaged = staged.type === "machine" && staged.name === name;
      return machine && !isStaged && rack.hasMoved(machine);
    });
    if (!moving.length) return;
    await rack.inspect(moving[turn++ % moving.length]).catch(() => {});
    poll();
  });
  rack.on(["loaded", "machine", "clock"], poll);
  rack.on(["motion"], () => list.draw());
  element.addEventListener("input", poll);
  list.element.addEventListener("scroll", poll);
  addEventListener("hashchange", poll);
  addEventListener("resize", poll);
  return element;
}

/** @param {Machine} machine */
const seats = (machine) => machine.buses.map((place) => seat(place.bus, place.profile_address));

/** @param {Machine} machine */
function keywords(machine) {
  const { name, device, kind, mode, power, local, alarm, conditions } = machine;
  const switches = [power ? "" : "off", local ? "local" : "remote"];
  return [name, device, kind, mode, alarm, ...switches, ...conditions, ...seats(machine)].join(" ");
}

/** @returns {View<Machine>} */
function makeRow() {
  const [lamp, name, readout] = [span("lamp"), span("name"), span("readout")];
  const [about, badges] = [span("about"), span("badges")];
  return {
    element: div("unit", lamp, div("line", name, readout), div("line", about, badges)),
    update(machine) {
      const { power, local, alarm, conditions, timecode, mode = "" } = machine;
      set(lamp, { "data-tone": power ? (alarm ?? "good") : "off" });
      setText(name, machine.name);
      setText(readout, power ? (timecode ?? machine.status) : "");
      set(readout, { class: timecode ? "readout digits" : "readout" });
      setText(about, [machine.device, ...seats(machine)].join(" · "));
      set(about, { title: about.textContent ?? "" });

      set(badges, { title: conditions.join(", ") });
      const marks = [
        [power ? "" : "off", "off"],
        [power && alarm ? conditions[0].replaceAll("_", " ") : "", alarm ?? ""],
        [local ? "local" : "", "warning"],
        [
          power && mode !== "stop" ? mode : "",
          ["record", "edit"].includes(mode) ? "error" : "good",
        ],
      ];
      redraw(badges, marks, () => marks.flatMap(([text, tone]) => (text ? badge(text, tone) : [])));
    },
  };
}
