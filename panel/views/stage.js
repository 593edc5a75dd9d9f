// The middle of the page: the chosen machine or bus, kept up to date.

/** @import {Rack} from "../rack.js" */
/** @import {View} from "../types.js" */
import { div, h } from "../lib/dom.js";
import { paced, sleep } from "../lib/pace.js";
import { onSelection, selected } from "../selection.js";
import { busView } from "./bus.js";
import { machineView } from "./machine.js";

/** One video frame, so that a running timecode shows nearly every number. */
const REFRESH_MS = 33;
const RETRY_MS = 1000;

/** @param {Rack} rack */
export function stage(rack) {
  const element = h("section", { class: "pane stage", "aria-label": "Front panel" });
  /** @type {{shape: string, view: View<any>} | undefined} */
  let shown;

  /**
   * A view stays for as long as what it was built from does, even across a restart of the rack.
   * @template T
   * @param {T} value @param {unknown[]} builtFrom @param {(value: T) => View<T>} build
   */
  function show(value, builtFrom, build) {
    const shape = JSON.stringify(builtFrom);
    if (shown?.shape !== shape) {
      shown = { shape, view: build(value) };
      element.replaceChildren(shown.view.element);
      element.scrollTop = 0;
    }
    shown.view.update(value);
  }

  /** @type {() => void} */
  const refresh = paced(REFRESH_MS, async () => {
    const { type, name } = selected(rack);
    const bus = type === "bus" && rack.buses.get(name);
    if (bus) return show(bus, [type, name, bus.protocol, bus.machines.length], busView);
    if (!name) {
      const empty = { element: div("empty", "The rack has no machines."), update() {} };
      return show(null, [], () => empty);
    }
    const state = await rack.inspect(name).catch(() => sleep(RETRY_MS));
    // While the link is down the page says so already, and its return refreshes again.
    if (!state) return rack.link === "live" && refresh();
    show(state, [type, name, state.kind, state.known_conditions, state.commands], machineView);
    if (rack.hasMoved(state)) refresh();
  });

  let staged = "";
  onSelection(rack, () => {
    staged = selected(rack).name;
    refresh();
  });
  rack.on(["clock"], refresh);
  rack.on(["machine", "bus"], (name) => name === staged && refresh());
  rack.on(["link"], () => (element.inert = rack.link !== "live"));
  return element;
}
