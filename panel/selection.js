// What is on the stage. It lives in the address, so that it can be bookmarked and gone back to.

/** @import {Rack} from "./rack.js" */
/** @typedef {{type: "machine" | "bus", name: string}} Selection */

/** @param {Selection["type"]} type @param {string} name */
export const linkTo = (type, name) => `#${new URLSearchParams({ [type]: name })}`;

/**
 * What the address names, or else the first machine.
 * @param {Rack} rack @returns {Selection}
 */
export function selected(rack) {
  const address = new URLSearchParams(location.hash.slice(1));
  const [bus, machine] = [address.get("bus") ?? "", address.get("machine") ?? ""];
  if (rack.buses.has(bus)) return { type: "bus", name: bus };
  const [first = ""] = rack.machines.keys();
  return { type: "machine", name: rack.machines.has(machine) ? machine : first };
}

/** @param {Rack} rack @param {() => void} listener */
export function onSelection(rack, listener) {
  addEventListener("hashchange", listener);
  rack.on(["loaded"], listener);
}
