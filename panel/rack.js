// The panel's copy of the rack, kept in step with it and rebuilt whenever the link returns.

/** @import {Bus, Clock, Machine, State} from "./types.js" */
import * as api from "./api.js";
import { sleep } from "./lib/pace.js";

const RETRY_MS = 1000;

/** @typedef {"connecting" | "live" | "gone" | "locked"} Link */
/**
 * @typedef {"link" | "began" | "loaded" | "machine" | "motion" | "bus" | "clock" | "heard"} Topic
 * `loaded` is the lists read anew; `began` follows it after a reset or an outage. `motion` is one
 * machine read afresh, and `heard` anything at all from the rack.
 */

export class Rack {
  /** @type {Map<string, Machine>} */
  machines = new Map();
  /** @type {Map<string, Bus>} */
  buses = new Map();
  /** When each bus last carried bytes, by `performance.now()`. @type {Map<string, number>} */
  activity = new Map();
  /** @type {Clock} */
  clock = { mode: "manual", speed: 1, time: 0 };
  /** @type {Link} */
  link = "connecting";
  /** Why the link is down, if the rack said. */
  cause = "";

  #clockReadAt = 0;
  /** @type {Map<Topic, ((name: string) => void)[]>} */
  #listeners = new Map();

  /** @param {Topic[]} topics @param {(name: string) => void} listener */
  on(topics, listener) {
    for (const topic of topics) {
      this.#listeners.set(topic, [...(this.#listeners.get(topic) ?? []), listener]);
    }
  }

  /** Seconds on the machines' clock. */
  now() {
    const { mode, speed, time } = this.clock;
    return mode === "real" ? time + (speed * (performance.now() - this.#clockReadAt)) / 1000 : time;
  }

  /**
   * Steady motion is not an event, so whoever shows a moving tape has to ask again.
   * @param {Machine} machine
   */
  hasMoved(machine) {
    const timeHasPassed = this.clock.mode === "real" || machine.clock < this.clock.time;
    return this.link === "live" && Boolean(machine.speed) && timeHasPassed;
  }

  /** Reads a machine's whole state. @param {string} name @returns {Promise<State>} */
  async inspect(name) {
    const before = this.machines.get(name);
    const state = await api.read(api.machinePath(name));
    // An event that came meanwhile may be newer than this answer.
    if (this.machines.get(name) === before) {
      this.machines.set(name, state);
      this.#tell("motion", name);
    }
    return state;
  }

  /**
   * Follows the rack for as long as the page lives.
   * @param {() => Promise<void>} askForToken
   */
  async follow(askForToken) {
    for (;;) {
      // A browser allows few connections to a host, so a hidden tab gives its own up.
      while (document.hidden) {
        await new Promise((shown) => addEventListener("visibilitychange", shown, { once: true }));
      }
      const line = new AbortController();
      addEventListener("visibilitychange", () => line.abort("hidden"), { signal: line.signal });
      const error = await this.#listen(line).catch((error) => error);
      line.abort();
      if (line.signal.reason === "hidden") continue;

      const refusal = error instanceof api.Refusal ? error : undefined;
      this.cause = refusal?.message ?? "";
      this.#setLink(refusal?.status === 401 ? "locked" : "gone");
      await (this.link === "locked" ? askForToken() : sleep(RETRY_MS));
    }
  }

  /** @param {AbortController} line */
  async #listen(line) {
    // The stream opens before the lists are read, so that no change falls between them.
    const events = await api.openEvents(line);
    await this.#load(this.link !== "live");
    for await (const { name, data } of events) {
      if (name === "reset") await this.#load(true);
      if (name === "reload") await this.#load(false);
      if (name === "clock") this.#setClock(data);
      if (name === "bus") this.#changeBus(data);
      if (name === "machine") {
        this.machines.set(data.name, data);
        this.#tell("machine", data.name);
      }
      this.#tell("heard");
    }
  }

  /** @param {boolean} isBeginning */
  async #load(isBeginning) {
    /** @type {[{machines: Machine[]}, {buses: Bus[]}]} */
    const [{ machines }, { buses }] = await Promise.all([api.read("machines"), api.read("buses")]);
    this.machines = new Map(machines.map((machine) => [machine.name, machine]));
    this.buses = new Map(buses.map((bus) => [bus.name, bus]));
    this.activity.clear();
    this.#setLink("live");
    this.#tell("loaded");
    if (isBeginning) this.#tell("began");
  }

  /** @param {Bus} change Only the part that changes. */
  #changeBus(change) {
    const bus = this.buses.get(change.name);
    if (!bus) return;
    if (change.bytes_in + change.bytes_out > bus.bytes_in + bus.bytes_out) {
      this.activity.set(bus.name, performance.now());
    }
    Object.assign(bus, change);
    this.#tell("bus", bus.name);
  }

  /** @param {Clock} clock */
  #setClock(clock) {
    this.clock = clock;
    this.#clockReadAt = performance.now();
    this.#tell("clock");
  }

  /** @param {Link} link */
  #setLink(link) {
    this.link = link;
    this.#tell("link");
  }

  /** @param {Topic} topic */
  #tell(topic, name = "") {
    this.#listeners.get(topic)?.forEach((listener) => listener(name));
  }
}
