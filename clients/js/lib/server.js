// The `ghostrack` binary, as a child that ends when this process does and does not keep it alive.
const { spawn } = require("node:child_process");
const fs = require("node:fs");
const { tmpdir } = require("node:os");
const { join } = require("node:path");

const { GhostrackError } = require("./error.js");

/**
 * Runs a command such as `serve`, with its API on a free port, and gives its ready file.
 * @param {string[]} command
 * @returns {Promise<{ready: import("./rack.js").Ready, stop: () => Promise<void>}>}
 */
async function startServer(...command) {
  const binary = process.env.GHOSTRACK || "ghostrack";
  const folder = fs.mkdtempSync(join(tmpdir(), "ghostrack-"));
  const [readyFile, log] = [join(folder, "ready.json"), join(folder, "log")];
  const flags = ["--set", "control.listen=127.0.0.1:0", "--exit-with-parent", "--ready-file", readyFile];
  const [watcher, output] = [fs.watch(folder), fs.openSync(log, "w")];
  const child = spawn(binary, [...command, ...flags], { stdio: ["ignore", "ignore", output], env: process.env });
  const ended = new Promise((resolve) => child.once("exit", resolve));
  const stop = async () => {
    child.ref();
    child.kill();
    await ended;
  };
  try {
    await new Promise((resolve, reject) => {
      watcher.on("change", () => fs.existsSync(readyFile) && resolve(undefined)).on("error", reject);
      child.once("exit", () => reject(new Error("it ended")));
      child.on("error", ({ message }) => {
        const help = "put it on PATH, set GHOSTRACK to its path, or set GHOSTRACK_FARM_URL to a farm's URL";
        reject(new Error(`${message}; ${help}`));
      });
    });
    return { ready: JSON.parse(fs.readFileSync(readyFile, "utf8")), stop };
  } catch (error) {
    const cause = fs.readFileSync(log, "utf8") || /** @type {Error} */ (error).message;
    throw new GhostrackError("not_started", `${binary} did not start:\n${cause}`);
  } finally {
    child.unref();
    watcher.close();
    fs.closeSync(output);
    fs.rmSync(folder, { recursive: true, force: true });
  }
}

module.exports = { startServer };
