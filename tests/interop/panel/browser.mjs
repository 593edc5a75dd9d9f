// Runs one scenario in Chromium: `node browser.mjs SCENARIO BINARY READY_FILE`.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { chromium } from "playwright-core";
import * as decks from "./decks.mjs";
import * as hpil from "./hpil.mjs";
import * as machines from "./machines.mjs";
import * as rack from "./rack.mjs";
import * as wire from "./wire.mjs";

const PATIENCE_MS = 30_000;

const [scenario, binary, readyFile] = process.argv.slice(2);
const ready = JSON.parse(readFileSync(readyFile, "utf8"));

/** What a scenario has to work with. */
class Bench {
  constructor(page) {
    this.page = page;
    this.stage = page.getByRole("region", { name: "Front panel" });
    this.timecode = page.getByRole("timer", { name: "Timecode" });
  }

  rows(list) {
    return this.page.getByRole("listbox", { name: list }).getByRole("option");
  }

  button(name) {
    return this.page.getByRole("button", { name, exact: true });
  }

  switch(name) {
    return this.page.getByRole("switch", { name, exact: true });
  }

  async choose(list, name) {
    await this.rows(list).locator(".name").getByText(name, { exact: true }).click();
    await this.stage.getByRole("heading", { name, exact: true }).waitFor();
  }

  /** Waits until `read` gives `expected`, or text that matches it. */
  async until(read, expected) {
    const check = expected instanceof RegExp ? assert.match : assert.deepEqual;
    const deadline = Date.now() + PATIENCE_MS;
    for (; ; await sleep(20)) {
      try {
        return check(await read(), expected);
      } catch (error) {
        if (Date.now() > deadline) throw error;
      }
    }
  }

  shows(locator, expected) {
    return this.until(() => locator.textContent(), expected);
  }

  async call(method, path, body) {
    const url = `${ready.control}/v1/${path}`;
    const response = await fetch(url, { method, body: JSON.stringify(body) });
    assert.ok(response.ok, `${method} ${path}: ${response.status}`);
    return response.json();
  }

  async command(machine, command) {
    return (await this.call("POST", `machines/${machine}/commands`, { command })).reply;
  }

  /** Acts as a controller on a bus, and returns the reply. */
  async send(bus, text) {
    const { protocol, endpoint } = ready.buses[bus];
    const words = ["send", "--protocol", protocol, "--to", endpoint, "--timeout", "30s", text];
    return (await promisify(execFile)(binary, words)).stdout.trim();
  }

  /** A raw connection to a bus, with its endpoint. */
  async connect(bus) {
    const { endpoint } = ready.buses[bus];
    const { hostname, port } = new URL(endpoint);
    const socket = connect(Number(port), hostname).unref();
    await once(socket, "connect");
    return Object.assign(socket, { endpoint });
  }

  /** Has test_panel.py stop or start the rack. */
  async ask(action) {
    console.log(action);
    await once(process.stdin.resume(), "data");
    process.stdin.pause();
  }
}

const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM,
  args: ["--disable-background-networking", "--no-proxy-server"],
});
try {
  const page = await browser.newPage({
    viewport: { width: 1440, height: 900 },
    permissions: ["clipboard-read", "clipboard-write"],
  });
  page.setDefaultTimeout(PATIENCE_MS);
  const complaints = [];
  page.on("pageerror", (error) => complaints.push(error.stack));
  page.on("console", (message) => {
    if (message.text().includes("Content Security Policy")) complaints.push(message.text());
  });
  page.on("request", (request) => {
    if (new URL(request.url()).origin !== ready.control) complaints.push(request.url());
  });
  await page.goto(ready.control);
  await { ...decks, ...hpil, ...machines, ...rack, ...wire }[scenario](new Bench(page));
  assert.deepEqual(complaints, []);
} finally {
  await browser.close();
}
