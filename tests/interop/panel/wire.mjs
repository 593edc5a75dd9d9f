// Scenarios for the buses and their trace.
import assert from "node:assert/strict";
import { once } from "node:events";
import { text } from "node:stream/consumers";

// Sony 9-pin: a device type request, and PLAY with a wrong checksum.
const DEVICE_TYPE = Buffer.from("001111", "hex");
const SPOILT_PLAY = Buffer.from("200122", "hex");

async function exchange(controller, request) {
  controller.ref().write(request);
  await once(controller, "data");
  controller.unref();
}

export async function theWireFiltersPausesAndDownloads(bench) {
  const { page } = bench;
  const [rows, filter] = [bench.rows("Wire"), page.getByLabel("Filter the wire")];
  const tally = page.locator(".wire .tally");
  const controller = await bench.connect("ninepin");
  await exchange(controller, DEVICE_TYPE);
  await bench.shows(tally, "2");
  await filter.fill("ninepin -out");
  await bench.shows(rows, /00 11 11$/);

  const [download] = await Promise.all([
    page.waitForEvent("download"),
    bench.button("Download").click(),
  ]);
  assert.equal(JSON.parse(await text(await download.createReadStream())).hex, "00 11 11");
  await filter.fill("");

  await bench.switch("Pause").click();
  await exchange(controller, SPOILT_PLAY);
  await bench.switch("Violations 1").waitFor();
  assert.equal(await rows.count(), 2);
  await bench.switch("Pause").click();
  const [{ rule }] = (await bench.call("GET", "violations")).violations;
  await bench.shows(page.locator("[data-way=violation] .badge"), rule);

  await bench.switch("Violations 1").click();
  await bench.shows(rows, /20 01 22$/);
  await bench.switch("Violations 1").click();
  await bench.switch("Selected only").click();
  await bench.choose("Buses", "monitor");
  await bench.send("monitor", "TC?");
  await bench.shows(rows.first(), /monitor.*TC\?/);
}

export async function theWireKeepsToItsEnd(bench) {
  const { page } = bench;
  const list = page.getByRole("listbox", { name: "Wire" });
  const fromEnd = () => list.evaluate((it) => it.scrollHeight - it.scrollTop - it.clientHeight);
  const controller = await bench.connect("ninepin");
  const ask = async (times, total) => {
    for (let done = 0; done < times; done++) await exchange(controller, DEVICE_TYPE);
    await bench.shows(page.locator(".wire .tally"), total);
  };
  await ask(100, "200");
  await page.setViewportSize({ width: 1200, height: 600 });
  await bench.until(fromEnd, 0);
  assert.ok((await bench.rows("Wire").count()) < 30);

  await list.evaluate((it) => (it.scrollTop = 500));
  await ask(10, "220");
  assert.equal(await list.evaluate((it) => it.scrollTop), 500);
}

export async function faultsAreSwitched(bench) {
  const { page } = bench;
  const plans = async () =>
    (await bench.call("GET", "buses/ninepin/faults")).faults.map(
      ({ machine, nak, delay, times }) => [machine, nak, delay, times],
    );
  const controller = await bench.connect("ninepin");
  await bench.choose("Buses", "ninepin");
  await bench.stage.getByRole("button", { name: "Copy" }).click();
  await bench.until(() => page.evaluate("navigator.clipboard.readText()"), controller.endpoint);

  await page.getByLabel("NAK, percent").fill("25");
  await bench.switch("NAK").click();
  await page.getByLabel("Delay").fill("soon");
  await page.keyboard.press("Enter");
  await bench.shows(page.locator(".refusal"), /soon/);
  await page.getByLabel("Delay").fill("5ms");
  await page.keyboard.press("Enter");
  await bench.until(plans, [[undefined, 0.25, "5ms", undefined]]);

  await page.getByLabel("Replies of").fill("deck");
  await page.getByLabel("Times").fill("1");
  await page.getByLabel("NAK, percent").fill("100");
  await bench.switch("NAK").click();
  await bench.until(plans, [
    ["deck", 1, "0s", 1],
    [undefined, 0.25, "5ms", undefined],
  ]);
  await exchange(controller, DEVICE_TYPE);
  await bench.shows(bench.rows("Wire").locator(".badge"), "nak");

  await bench.button("Clear faults").click();
  await bench.until(plans, []);
}
