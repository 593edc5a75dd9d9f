// Scenarios for the faces of the machines.
import assert from "node:assert/strict";

/** Clicks where a source and a destination cross, both counted from 1. */
async function clickCrosspoint({ page }, source, destination) {
  const centre = async (axis, number) => {
    const label = page.locator(`.${axis} .number`).getByText(`${number}`, { exact: true });
    const { x, y, width, height } = await label.boundingBox();
    return { x: x + width / 2, y: y + height / 2 };
  };
  const [{ x }, { y }] = [
    await centre("sources", source),
    await centre("destinations", destination),
  ];
  await page.mouse.click(x, y);
}

export async function playOnABusRunsTheTimecode(bench) {
  await bench.shows(bench.timecode, "01:00:00:00");
  await bench.send("monitor", "PLAY");
  await bench.shows(bench.stage.locator(".mode"), "play");
  const seen = new Set();
  await bench.until(async () => seen.add(await bench.timecode.textContent()).size >= 10, true);
  assert.deepEqual([...seen], [...seen].sort());
  await bench.shows(bench.rows("Wire").first(), /monitor.*in.*PLAY.*50 4C 41 59/);

  await bench.choose("Machines", "matrix");
  const row = bench.rows("Machines").first().locator(".readout");
  await bench.until(async () => seen.add(await row.textContent()).size >= 15, true);

  await bench.choose("Machines", "deck");
  await bench.button("Stop").click();
  await bench.until(() => bench.send("monitor", "MODE?"), "stop");
  await bench.shows(bench.timecode, await bench.send("monitor", "TC?"));
}

export async function theClockIsSteered(bench) {
  await bench.shows(bench.timecode, "01:00:00:00");
  await bench.switch("Run").and(bench.page.locator("[aria-checked=true]")).click();
  await bench.button("Play").click();
  await bench.page.getByLabel("Time to advance by").fill("90s");
  await bench.button("Advance").click();
  await bench.shows(bench.timecode, "01:01:30:00");

  await bench.page.getByLabel("Clock speed").fill("10");
  await bench.page.keyboard.press("Enter");
  await bench.until(async () => (await bench.call("GET", "clock")).speed, 10);

  bench.page.once("dialog", (dialog) => dialog.accept());
  await bench.button("Reset rack").click();
  await bench.shows(bench.timecode, "01:00:00:00");
}

export async function aCrosspointReachesTheWire(bench) {
  const controller = await bench.connect("probel");
  let heard = "";
  controller.on("data", (bytes) => (heard += bytes.toString("hex")));
  await bench.choose("Machines", "matrix");
  await bench.rows("Buses").getByRole("img", { name: "connected" }).waitFor();

  await bench.page.getByLabel("Level", { exact: true }).selectOption("1");
  await clickCrosspoint(bench, 5, 3);
  // SW-P-08's CONNECTED for level 0, destination 2 and source 4, as it counts from 0.
  await bench.until(() => heard, /^10020400000204/);
  await bench.shows(bench.rows("Wire").first(), /probel.*out.*10 02 04 00 00 02 04/);
  await bench.until(() => bench.page.locator(".point").count(), 1);
  assert.equal(await bench.command("matrix", "ROUTE? 3,2"), "0");

  await bench.button("Lock").click();
  await bench.shows(bench.stage.getByRole("status"), /DST3 has SRC5; lock held by/);
  await clickCrosspoint(bench, 6, 3);
  await bench.shows(bench.page.locator(".refusal"), /lock/);
  await bench.button("Release").click();
  await clickCrosspoint(bench, 6, 3);
  await bench.until(() => bench.command("matrix", "ROUTE? 3,1"), "6");
}

export async function switchesWorkTheMachine(bench) {
  const row = bench.rows("Machines").first();
  await bench.switch("Local").click();
  await bench.shows(row, /local/);
  await bench.switch("Drum motor").click();
  await bench.shows(row, /drum motor/);
  await bench.button("Play").click();
  await bench.shows(bench.page.locator(".refusal"), /drum/i);
  await bench.switch("Power").click();
  await bench.shows(row, /off/);
  const { power, local } = await bench.call("GET", "machines/deck");
  assert.deepEqual({ power, local }, { power: false, local: true });
}

export async function everyKindHasItsFace(bench) {
  const { page, stage } = bench;
  const type = async (text) => {
    await page.getByRole("textbox", { name: "Command" }).fill(text);
    await page.keyboard.press("Enter");
  };
  await bench.choose("Machines", "film");
  await bench.shows(stage, /Footage0\+00/);
  assert.equal(await bench.button("Rec").count(), 0);

  await bench.choose("Machines", "printer");
  await type("PRINT <b>paper");
  await bench.shows(page.getByRole("log", { name: "Paper" }), "<b>paper\n");
  await bench.button("Tear off").click();
  await bench.shows(page.getByRole("log", { name: "Paper" }), "");

  await bench.choose("Machines", "screen");
  await type("PRINT <b>screen");
  await bench.shows(page.getByRole("group", { name: "Screen" }), /^<b>screen +$/);

  await bench.choose("Machines", "disc");
  await bench.shows(stage, /LabelPANEL.*NOTES/);
  await bench.switch("Medium loaded").click();
  await bench.shows(stage, /No medium\./);

  await bench.choose("Machines", "meter");
  await page.getByLabel("Value at the terminals").fill("1.5");
  await bench.button("Apply").click();
  await bench.shows(page.getByRole("status", { name: "Reading" }), "+1.50000 VDC");

  await bench.choose("Machines", "lights");
  await bench.shows(stage.locator(".variables .items"), "0123");
  await type("NONSENSE");
  await bench.shows(stage.locator(".replies .wrong"), /NONSENSE/);
}

export async function theKeyboardIsEnough(bench) {
  const { keyboard } = bench.page;
  const tabTo = async (locator) => {
    await locator.waitFor();
    for (let presses = 0; !(await locator.evaluate((it) => it.matches(":focus"))); presses++) {
      assert.ok(presses < 40, `Tab does not reach ${locator}`);
      await keyboard.press("Tab");
    }
  };
  await tabTo(bench.button("Play"));
  await keyboard.press("Enter");
  await bench.shows(bench.stage.locator(".motion"), "play1.00×");
  await tabTo(bench.page.getByRole("slider", { name: "Shuttle" }));
  await keyboard.press("ArrowRight");
  await keyboard.press("ArrowRight");
  await bench.shows(bench.stage.locator(".motion"), "shuttle4.00×");

  await tabTo(bench.page.getByRole("textbox", { name: "Command" }));
  await keyboard.type("SPEED?\n");
  await keyboard.press("ArrowUp");
  await keyboard.press("Enter");
  await bench.until(() => bench.stage.locator(".reply").count(), 2);

  await keyboard.press("Tab");
  await keyboard.type("/router\n");
  await tabTo(bench.page.getByRole("application", { name: "Crosspoints" }));
  for (const key of ["ArrowDown", "End", "ArrowLeft", "Enter"]) await keyboard.press(key);
  await bench.until(() => bench.command("matrix", "ROUTE? 2"), "31");
  await keyboard.press("Delete");
  await bench.until(() => bench.command("matrix", "ROUTE? 2"), "0");

  await tabTo(bench.page.getByRole("listbox", { name: "Buses" }));
  await keyboard.press("End");
  await bench.stage.getByRole("heading", { name: "probel" }).waitFor();
}

export async function aBigRackDrawsOnlyWhatIsInSight(bench) {
  const { page } = bench;
  const isLight = async () => assert.ok((await page.locator("*").count()) < 1500);
  await bench.shows(page.locator(".machine-list .tally"), "8,065");
  await isLight();
  await page.getByLabel("Search machines").fill("deck-8064");
  await bench.choose("Machines", "deck-8064");
  await bench.command("deck-8064", "PLAY");
  await bench.shows(bench.rows("Machines"), /play/);

  await page.getByLabel("Search machines").fill("");
  await page.getByRole("listbox", { name: "Machines" }).press("End");
  await page.getByLabel("Find source").fill("2047");
  await page.getByLabel("Find destination").fill("dst2048");
  await clickCrosspoint(bench, 2046, 2048);
  await bench.shows(bench.stage.getByRole("status"), /^DST2048 has SRC2046\./);
  await isLight();

  await bench.choose("Buses", "edit");
  await isLight();
}

export async function variablesAreEdited(bench) {
  const field = (name) => bench.stage.getByLabel(name, { exact: true });
  const variables = async () => (await bench.call("GET", "machines/plc")).variables;
  async function type(name, text) {
    await field(name).fill(text);
    await bench.page.keyboard.press("Enter");
  }
  await field("First item of holding_registers").fill("100");
  await type("holding_registers[101]", "0x10");
  await bench.until(async () => (await variables()).holding_registers[101], 16);
  await bench.until(() => field("holding_registers[101]").inputValue(), "16");

  await field("coils[3]").click();
  await bench.until(async () => (await variables()).coils.indexOf(true), 3);
  await type("place", "hall");
  await bench.until(async () => (await variables()).place, "hall");

  await type("holding_registers[101]", "65536");
  await bench.shows(bench.page.locator(".refusal"), /at most 65535/);
  await bench.until(() => field("holding_registers[101]").inputValue(), "16");
}
