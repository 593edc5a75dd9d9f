// One bus: where it is, what it has carried, its faults and its machines.

/** @import {Bus, View} from "../types.js" */
import { div, h, redraw, setText, span } from "../lib/dom.js";
import { bytes, count, protocol, seat } from "../lib/format.js";
import { badge, copyButton, facts, group, toolbar } from "../lib/widgets.js";
import { linkTo } from "../selection.js";
import { standing } from "./bus-list.js";
import { faultSwitches } from "./faults.js";

const MOST_LINKS = 64;

/** @param {Bus} first @returns {View<Bus>} */
export function busView(first) {
  const [about, state, endpoint] = [span("about"), toolbar(), span("endpoint")];
  const failure = h("p", { class: "wrong" });
  const counters = facts();
  const faults = faultSwitches(first);
  const machines = toolbar();
  const screen = div("screen", toolbar(endpoint, copyButton(endpoint)), counters.element);

  const element = div(
    "staged",
    div("pane-head", h("h2", {}, first.name), about, state),
    div("body", screen, failure, faults.element, group("Machines", machines)),
  );
  return {
    element,
    update(bus) {
      setText(about, `${protocol(bus.protocol)} · ${bus.line}`);
      redraw(state, standing(bus), ({ text, tone }) => [badge(text, tone)]);
      setText(endpoint, bus.endpoint);
      setText(failure, bus.failure ?? "");
      failure.hidden = !bus.failure;
      counters.update({
        Controllers: `${bus.connections} (${count(bus.connections_total)} ever)`,
        Received: bytes(bus.bytes_in),
        Sent: bytes(bus.bytes_out),
        Violations: count(bus.violations),
        "Faults injected": count(bus.faults_injected),
      });
      faults.update(bus.faults);

      const more = bus.machines.length - MOST_LINKS;
      redraw(machines, bus.machines.slice(0, MOST_LINKS), (seats) => [
        ...seats.map(({ machine, profile_address: address }) =>
          h("a", { class: "chip", href: linkTo("machine", machine) }, seat(machine, address)),
        ),
        more > 0 ? span("about", `and ${count(more)} more`) : "",
      ]);
    },
  };
}
