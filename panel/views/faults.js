// The faults of a bus. The switches work on one plan at a time, and leave the others as they are.

/** @import {Bus, FaultPlan, View} from "../types.js" */
import { faultsPath, read, write } from "../api.js";
import { div, h, redraw, setValue, span } from "../lib/dom.js";
import { words } from "../lib/format.js";
import { button, group, input, labelled, toggle, toolbar } from "../lib/widgets.js";
import { attempt } from "./notices.js";

const CHANCES = ["drop", "corrupt", "split", "truncate", "duplicate", "noise", "disconnect"];
const MOST_SUGGESTED = 64;
const NO_TIME = "0s";
/** Keys that are typed, with what an empty field means. */
const TYPED = { delay: NO_TIME, jitter: NO_TIME, times: "all", seed: "0" };
const QUALIFIERS = ["machine", "when", "times", "seed"];

/** @param {FaultPlan} plan */
const faultsOf = (plan) =>
  Object.keys(plan).filter(
    (key) => !QUALIFIERS.includes(key) && plan[key] && plan[key] !== NO_TIME,
  );

/** Whether a plan can still spoil a reply. @param {FaultPlan} plan */
export const isActive = (plan) => plan.times !== 0 && faultsOf(plan).length > 0;

/** @param {Bus} bus @returns {View<FaultPlan[]>} */
export function faultSwitches(bus) {
  const path = faultsPath(bus.name);
  let plans = bus.faults;
  let saving = Promise.resolve();

  // Typed, not chosen: a bus may have thousands, and a counted machine's name covers its copies.
  const suggested = bus.machines.slice(0, MOST_SUGGESTED).map(({ machine }) => new Option(machine));
  const suggestions = h("datalist", { id: "fault-machines" }, ...suggested);
  const scope = input("Replies of", {
    placeholder: "all machines",
    size: 12,
    list: suggestions.id,
  });
  scope.addEventListener("input", () => update(plans));
  const isInScope = (/** @type {FaultPlan} */ plan) => (plan.machine ?? "") === scope.value;

  /** Each change starts from the rack's own list, so none undoes another. @param {FaultPlan} changes */
  function change(changes) {
    const machine = scope.value || undefined;
    async function save() {
      /** @type {FaultPlan[]} */
      const all = (await read(path)).faults;
      const at = all.findIndex((plan) => plan.machine === machine);
      /** @type {FaultPlan} */
      const plan = { ...all[at], machine, times: all[at]?.times || undefined, ...changes };
      const kept = faultsOf(plan).length || plan.times || Number(plan.seed) ? [plan] : [];
      // The first plan that covers a machine applies, so a new one for one machine goes first.
      if (at < 0) all.splice(machine ? 0 : all.length, 0, ...kept);
      else all.splice(at, 1, ...kept);
      await write("PUT", path, all);
    }
    saving = saving.then(() => attempt(save())).then(() => update(plans));
  }

  const silent = toggle("Silent", (silent) => change({ silent }), { "data-tone": "warning" });
  const chances = [...CHANCES, ...bus.protocol_faults].map((key) => chanceSwitch(key, change));
  const typed = Object.entries(TYPED).map(([key, placeholder]) => {
    const field = input(words(key), { placeholder, size: 6 });
    field.addEventListener("change", () => change({ [key]: field.value.trim() || undefined }));
    return { key, field, element: labelled(words(key), field) };
  });
  const summary = h("ul", { class: "plans" });

  /** @param {FaultPlan[]} latest */
  function update(latest) {
    plans = latest;
    const plan = plans.find(isInScope) ?? {};
    silent.show(Boolean(plan.silent));
    chances.forEach((chance) => chance.update(plan));
    for (const { key, field } of typed) {
      const value = String(plan[key] ?? "");
      setValue(field, value === field.placeholder ? "" : value);
    }
    redraw(summary, plans.filter(isActive), (active) => active.map(describe));
  }

  const clear = button("Clear faults", () => attempt(write("DELETE", path)));
  const element = group(
    "Faults",
    toolbar(labelled("Replies of", scope), suggestions, ...typed.map(({ element }) => element)),
    div("chances", ...chances.map(({ element }) => element), silent.element),
    toolbar(clear, summary),
  );
  return { element, update };
}

/**
 * A switch with the percentage of replies that it spoils.
 * @param {string} key @param {(changes: FaultPlan) => void} change @returns {View<FaultPlan>}
 */
function chanceSwitch(key, change) {
  const label = key === "nak" ? "NAK" : words(key);
  const percent = input(`${label}, percent`, { type: "number", min: 0, max: 100, step: "any" });
  percent.value = "100";
  const turn = (/** @type {boolean} */ on) => {
    if (!on) change({ [key]: 0 });
    else if (percent.reportValidity()) change({ [key]: (percent.valueAsNumber || 100) / 100 });
  };
  const lever = toggle(label, turn, { "data-tone": "warning" });
  percent.addEventListener("change", () => {
    if (lever.element.ariaChecked === "true") turn(percent.valueAsNumber !== 0);
  });
  return {
    element: div("entry", lever.element, percent, span("about", "%")),
    update(plan) {
      lever.show(Boolean(plan[key]));
      if (plan[key]) setValue(percent, asPercent(Number(plan[key])));
    },
  };
}

/** @param {number} chance */
const asPercent = (chance) => String(Number((chance * 100).toPrecision(6)));

/** @param {FaultPlan} plan */
function describe(plan) {
  const faults = faultsOf(plan).map((key) => {
    const value = plan[key];
    if (value === true) return key;
    return `${key} ${typeof value === "number" ? `${asPercent(value)}%` : value}`;
  });
  const limit = plan.times ? `; ${plan.times} more` : "";
  const aim = plan.when ? `, when "${plan.when}"` : "";
  return h("li", {}, `${plan.machine ?? "All machines"}${aim}: ${faults.join(", ")}${limit}`);
}
