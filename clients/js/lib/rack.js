// One rack. index.d.ts says what each method does.
const { GhostrackError } = require("./error.js");
const { api, spanText } = require("./http.js");

/** @import { Message, MessageFilter, Query, Rack as Verbs, Span, Violation } from "../index.d.ts" */
/** @typedef {{name: string, control: string, buses: Verbs["buses"], warnings?: string[]}} Ready */

const MARKS = { in: "->", out: "<-", note: "--" };

/** @implements {Verbs} */
class Rack {
  #call;
  #remove;
  #isClosed = false;
  /** @type {string[]} */
  #expected = [];
  /** Those that a reset has cleared. @type {Violation[]} */
  #cleared = [];

  /**
   * @param {Ready} ready
   * @param {string | undefined} token
   * @param {() => Promise<Violation[]>} remove
   */
  constructor({ name, control, buses, warnings = [] }, token, remove) {
    this.name = name;
    this.url = control;
    this.buses = buses;
    this.warnings = warnings;
    this.#call = api(control, token);
    this.#remove = remove;
  }

  /** @type {Verbs["endpoint"]} */
  endpoint(bus) {
    if (!Object.hasOwn(this.buses, bus)) {
      throw new GhostrackError("not_found", `unknown bus \`${bus}\`; the rack has ${Object.keys(this.buses).join(", ")}`);
    }
    return this.buses[bus].endpoint;
  }

  /** @type {Verbs["address"]} */
  address(bus) {
    const [, host, port] = /:\/\/\[?(.*?)\]?:(\d+)$/.exec(this.endpoint(bus)) ?? [];
    if (!port) {
      throw new GhostrackError("bad_request", `bus ${bus} is at ${this.endpoint(bus)}, which is not on a network`);
    }
    return { host, port: Number(port) };
  }

  /** @type {Verbs["command"]} */
  async command(machine, command) {
    return (await this.#call("POST", `${machinePath(machine)}/commands`, { command })).reply ?? "";
  }

  /** @type {Verbs["state"]} */
  state(machine) {
    return this.#call("GET", machinePath(machine));
  }

  /** @type {Verbs["set"]} */
  async set(machine, changes) {
    await this.#call("PATCH", machinePath(machine), changes);
  }

  /** @type {Verbs["advance"]} */
  async advance(span) {
    await this.#call("POST", "/v1/clock", { advance: spanText(span) });
  }

  /** @type {Verbs["faults"]} */
  async faults(bus, plans) {
    await this.#call("PUT", `/v1/buses/${encodeURIComponent(bus)}/faults`, plans ?? []);
  }

  /** @param {(Query | MessageFilter) & {timeout?: Span}} wanted */
  async wait(wanted) {
    const answer = await this.#call("POST", "/v1/wait", { ...wanted, timeout: spanText(wanted.timeout) });
    return answer.message ?? answer.reply;
  }

  /** @type {Verbs["messages"]} */
  async messages(filter) {
    const query = new URLSearchParams();
    for (const [key, value] of Object.entries(filter ?? {})) query.set(key, String(value ?? ""));
    return (await this.#call("GET", `/v1/messages?${query}`)).messages;
  }

  /** @type {Verbs["violations"]} */
  async violations() {
    return (await this.#call("GET", "/v1/violations")).violations;
  }

  async trace(limit = 200) {
    return (await this.#call("GET", `/v1/journal?limit=${limit}`)).entries.map(describeEntry).join("\n");
  }

  /** The trace under a heading, for a failure's message. It never rejects. */
  async describe() {
    const trace = await this.trace().catch(({ message }) => `(no trace: ${message})`);
    return `Ghostrack trace of ${this.name}:\n${trace || "(no traffic)"}`;
  }

  /** @type {Verbs["reset"]} */
  async reset(machine) {
    if (machine === undefined) this.#cleared.push(...(await this.violations()));
    await this.#call("POST", machine === undefined ? "/v1/reset" : `${machinePath(machine)}/reset`);
  }

  expectViolation(containing = "") {
    this.#expected.push(containing);
  }

  async close() {
    if (this.#isClosed) return;
    this.#isClosed = true;
    // The trace goes with the rack, and the last violations are known only once it has gone.
    const trace = await this.describe();
    const complaints = complain([...this.#cleared, ...(await this.#remove())], this.#expected);
    if (complaints.length > 0) throw new GhostrackError("violation", `${complaints.join("\n")}\n\n${trace}`);
  }
}

/** @param {string} name */
function machinePath(name) {
  return `/v1/machines/${encodeURIComponent(name)}`;
}

/**
 * One line, as `ghostrack trace` prints it.
 * @param {Message} entry
 */
function describeEntry({ time, bus, machine, direction, rule, meaning, faults, hex }) {
  const place = [bus, machine].filter(Boolean).join("/");
  const words = `${rule ? `!! ${rule}:` : MARKS[direction]} ${meaning}${faults ? ` (fault: ${faults.join(", ")})` : ""}`;
  return `${time.toFixed(6).padStart(11)} ${place.padEnd(16)} ${words}  ${hex}`;
}

/**
 * @param {Violation[]} violations
 * @param {string[]} expected
 */
function complain(violations, expected) {
  const found = violations.map(({ bus, rule, message, hex }) => `bus ${bus}: ${rule}: ${message} [${hex}]`);
  const unexpected = found.filter((one) => !expected.some((text) => one.includes(text)));
  const unmet = expected.filter((text) => !found.some((one) => one.includes(text)));
  return [
    ...unexpected.map((one) => `violation on ${one}`),
    ...unmet.map((text) => `expected a violation${text && ` with "${text}"`}, but there was none`),
  ];
}

module.exports = { Rack };
