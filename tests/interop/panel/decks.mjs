// Scenarios for what the telecine and the disc recorder add to a deck.

export async function decksHaveTheirOwnControls(bench) {
  const { page, stage } = bench;
  await bench.choose("Machines", "film");
  await page.getByLabel("Gamma, green").fill("-12");
  await page.keyboard.press("Enter");
  await bench.until(() => bench.command("film", "GAMMA?"), "0,-12,0");
  await bench.command("film", "LIFT 7");
  await bench.until(() => page.getByLabel("Lift, blue").inputValue(), "7");

  await bench.choose("Machines", "server");
  await bench.button("Go to clip 2").click();
  await bench.shows(bench.timecode, "00:00:10:00");
  await bench.shows(stage.locator("tr[aria-current=true]"), /Interview\.mov/);
  await bench.switch("Loop").click();
  await bench.until(() => bench.command("server", "LOOP?"), "on");
  await bench.switch("Disc 1 in").click();
  await bench.shows(stage, /The timeline is empty\./);
}
