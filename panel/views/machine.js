// One machine: what every kind has, around the face of its own kind.

/** @import {Condition, Controls, State, View} from "../types.js" */
import * as api from "../api.js";
import { div, h, redraw, set, setText, span } from "../lib/dom.js";
import { protocol, seat, words } from "../lib/format.js";
import { button, group, toggle, toolbar } from "../lib/widgets.js";
import { linkTo } from "../selection.js";
import { commandBox } from "./command-box.js";
import { deck } from "./kinds/deck.js";
import { discRecorder } from "./kinds/disc-recorder.js";
import { display } from "./kinds/display.js";
import { drive } from "./kinds/drive.js";
import { meter } from "./kinds/meter.js";
import { other } from "./kinds/other.js";
import { plotter } from "./kinds/plotter.js";
import { printer } from "./kinds/printer.js";
import { router } from "./kinds/router.js";
import { telecine } from "./kinds/telecine.js";
import { terminal } from "./kinds/terminal.js";
import { attempt } from "./notices.js";
import { variablesView } from "./variables.js";

/** @type {Record<string, ((controls: Controls, state: any) => View<any>) | undefined>} */
const KINDS = {
  vtr: deck,
  telecine,
  disc_recorder: discRecorder,
  router,
  printer,
  plotter,
  display,
  terminal,
  drive,
  meter,
};

/** @param {State} first @returns {View<State>} */
export function machineView(first) {
  const { name } = first;
  /** @type {Controls} */
  const controls = {
    command: (text) => attempt(api.command(name, text)),
    patch: (changes) => attempt(api.write("PATCH", api.machinePath(name), changes)),
  };
  const about = span("about");
  const power = toggle("Power", (power) => controls.patch({ power }));
  const cycle = button("Cycle", () => controls.patch({ power: "cycle" }), {
    title: "Off, then on",
  });
  const local = toggle("Local", (local) => controls.patch({ local }), {
    "data-tone": "warning",
    title: "In local mode, controllers' orders are refused",
  });
  const face = (KINDS[first.kind] ?? other)(controls, first);
  face.element.classList.add("face");
  const variables = variablesView(controls);
  const conditions = conditionSwitches(first.known_conditions, controls);
  const buses = toolbar();
  const busesGroup = group("Buses", buses);

  const switches = toolbar(local.element, power.element, cycle);
  const element = div(
    "staged",
    div("pane-head", h("h2", {}, name), about, switches),
    div("body", face.element, variables.element, commandBox(first), conditions.element, busesGroup),
  );
  return {
    element,
    update(state) {
      const model = `${state.identity.manufacturer} ${state.identity.model}`.trim();
      setText(about, `${model || state.device} · ${state.local ? "local" : "remote"}`);
      power.show(state.power);
      local.show(state.local);
      set(face.element, { "data-off": !state.power });
      face.update(state);
      conditions.update(state.conditions);

      variables.update(state.variables ?? {});
      busesGroup.hidden = !state.buses.length;
      redraw(buses, state.buses, (seats) => seats.map(busLink));
    },
  };
}

/** @param {State["buses"][number]} place */
function busLink(place) {
  const attributes = { class: "chip", href: linkTo("bus", place.bus) };
  const name = seat(place.bus, place.profile_address);
  return h("a", attributes, name, span("kind", protocol(place.protocol)));
}

/**
 * A switch for each condition; one that follows a sensor is only a lamp.
 * @param {Condition[]} known @param {Controls} controls @returns {View<string[]>}
 */
function conditionSwitches(known, controls) {
  const switches = known.map(({ name, class: gravity, text, when }) =>
    toggle(words(name), (on) => controls.patch({ conditions: { [name]: on } }), {
      "data-tone": gravity === "status" ? "good" : gravity,
      title: `${words(gravity)}: ${text}`,
      class: when ? "condition sensor" : "condition",
      disabled: Boolean(when),
    }),
  );
  const elements = switches.map(({ element }) => element);
  const element = group(
    "Conditions",
    toolbar(...elements.filter(({ disabled }) => !disabled)),
    toolbar(...elements.filter(({ disabled }) => disabled)),
  );
  element.hidden = !known.length;
  return {
    element,
    update: (active) => known.forEach(({ name }, at) => switches[at].show(active.includes(name))),
  };
}
