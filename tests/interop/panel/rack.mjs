// Scenarios for the page as a whole: names, the token, and a rack that comes and goes.
import assert from "node:assert/strict";

export async function namesStayText(bench) {
  const { page, stage } = bench;
  const [machine, bus] = ["<script>alert(1) #?&%", "<img src=x onerror=alert(2)>"];
  await bench.choose("Machines", machine);
  await bench.shows(page.locator(".sources .name").first(), "<script>alert(3)</script>");
  await stage.getByRole("link", { name: bus }).click();
  await stage.getByRole("heading", { name: bus }).waitFor();

  await assert.rejects(bench.send(bus, "ID? <script>alert(4)</script>"));
  await bench.rows("Wire").filter({ hasText: "<script>alert(4)</script>" }).first().click();
  await bench.shows(page.locator(".detail"), /<script>alert\(4\)<\/script>/);
  assert.equal(await page.locator("main script, main img").count(), 0);
}

export async function theTokenIsAskedFor(bench) {
  const { page } = bench;
  const field = page.getByRole("dialog").getByLabel("Token");
  await field.fill("wrong");
  await field.press("Enter");
  await page.getByText("The rack refused that token.").waitFor();
  await field.fill("open-sesame-0123456789");
  await field.press("Enter");
  await bench.button("Play").click();
  await bench.shows(bench.stage.locator(".mode"), "play");

  await page.reload();
  await bench.shows(bench.stage.locator(".mode"), "play");
}

export async function theRackGoesAndComesBack(bench) {
  const outage = bench.page.getByText("The rack is not answering.");
  await bench.send("monitor", "PLAY");
  await bench.shows(bench.rows("Wire").first(), /PLAY/);
  await bench.ask("stop");
  await outage.waitFor();
  await bench.shows(bench.rows("Wire").first(), /PLAY/);

  await bench.ask("start");
  await outage.waitFor({ state: "hidden" });
  await bench.shows(bench.timecode, "01:00:00:00");
  await bench.until(() => bench.rows("Wire").count(), 0);
  await bench.command("deck", "PLAY");
  await bench.shows(bench.stage.locator(".mode"), "play");
}

export async function aHiddenTabRestsAndCatchesUp(bench) {
  const { page } = bench;
  const setHidden = (value) =>
    page.locator("body").evaluate(({ ownerDocument }, value) => {
      Object.defineProperty(ownerDocument, "hidden", { value, configurable: true });
      ownerDocument.dispatchEvent(new Event("visibilitychange", { bubbles: true }));
    }, value);
  await bench.shows(bench.timecode, "01:00:00:00");
  const hungUp = page.waitForEvent("requestfailed", (request) => request.url().includes("events"));
  await setHidden(true);
  await hungUp;
  await bench.send("monitor", "PLAY");
  await setHidden(false);
  await bench.shows(bench.stage.locator(".mode"), "play");
  await bench.shows(bench.rows("Wire").first(), /PLAY/);
}

export async function aFarmListsItsRacks(bench) {
  const { page } = bench;
  const profile = (...names) => ({
    machines: Object.fromEntries(names.map((name) => [name, { device: "vtr" }])),
  });
  const listed = () => page.getByRole("region", { name: "Racks" }).getByRole("link");
  for (const name of ["one", "two"]) {
    await bench.call("POST", "racks", { name, profile: profile(`deck-${name}`) });
  }
  await page.goto(new URL("racks", page.url()).href);
  await bench.until(() => listed().allTextContents(), ["one", "two"]);
  page.once("dialog", (dialog) => dialog.accept());
  await bench.button("Delete one").click();
  await bench.until(() => listed().allTextContents(), ["two"]);

  await listed().click();
  const machines = () => bench.rows("Machines").locator(".name").allTextContents();
  await bench.until(machines, ["deck-two"]);
  await bench.call("PUT", "../racks/two/v1/profile", { profile: profile("other") });
  await bench.until(async () => (await machines()).filter(Boolean), ["other"]);
}
