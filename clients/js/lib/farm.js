// Where racks come from.
const { readFile } = require("node:fs/promises");
const { basename, resolve } = require("node:path");
const { fileURLToPath } = require("node:url");

const { GhostrackError } = require("./error.js");
const { api, spanText } = require("./http.js");
const { Rack } = require("./rack.js");
const { startServer } = require("./server.js");

/** @import { Options, Profile } from "../index.d.ts" */

const FILE_NAME = /^.*\.(toml|ya?ml|json)$/;
const FARM = Symbol.for("ghostrack.farm");

/** The URL of this process's farm, which is started when it is first needed. */
function ownFarm() {
  // Jest gives each test file new globals and modules, but all of them the same built-in ones.
  const shared = /** @type {{[FARM]?: Promise<string>}} */ (require("node:child_process"));
  // It ends with us, so its racks can outlast any pause in a debugger.
  shared[FARM] ??= startServer("serve", "--set", "farm.ttl=168h").then(({ ready }) => ready.control);
  return shared[FARM];
}

/**
 * @param {Profile} profile
 * @param {Options} [options]
 */
async function ghostrack(profile, options = {}) {
  const { farm = process.env.GHOSTRACK_FARM_URL, token = process.env.GHOSTRACK_CONTROL__TOKEN } = options;
  const path = pathOf(profile);
  const order = { profile: path ? await readFile(path, "utf8") : profile, name: options.name, ttl: spanText(options.ttl) };
  try {
    return await post(farm || (await ownFarm()), token, order);
  } catch (error) {
    if (farm || !path || !(error instanceof GhostrackError && error.answer)) throw error;
    // A farm opens no files for a profile, but `run` does, and names the file if it is wrong.
    return run(path, token);
  }
}

/** @param {Profile} profile */
function pathOf(profile) {
  if (typeof profile === "string") return FILE_NAME.test(profile) ? resolve(profile) : undefined;
  return typeof profile.href === "string" ? fileURLToPath(profile.href) : undefined;
}

/**
 * @param {string} farm
 * @param {string | undefined} token
 * @param {object} order
 */
async function post(farm, token, order) {
  const ready = await api(farm, token)("POST", "/v1/racks", order);
  // Behind a load balancer, only the farm that made the rack knows it.
  const maker = api(new URL("..", ready.control).href, token);
  return new Rack(ready, token, async () => (await maker("DELETE", `/v1/racks/${ready.name}`)).violations);
}

/**
 * @param {string} path
 * @param {string | undefined} token
 */
async function run(path, token) {
  const { ready, stop } = await startServer("run", path);
  /** @type {Rack} */
  const rack = new Rack({ ...ready, name: basename(path) }, token, () => rack.violations().finally(stop));
  return rack;
}

module.exports = { ghostrack };
