// The drive's files, the terminal's keyboard and the pictures.
import assert from "node:assert/strict";
import { buffer } from "node:stream/consumers";

const ENTRY = "e080 00000004 00000001 850704120000 8001 00030020 c0000dcd".replaceAll(" ", "");
const PROGRAM = Buffer.concat([Buffer.from("PRIMES    "), Buffer.from(ENTRY, "hex")]);

export async function filesAreDroppedOnADrive(bench) {
  const { page, stage } = bench;
  page.on("dialog", (dialog) => dialog.accept("WORK"));
  await bench.choose("Machines", "disc");
  await page.getByLabel("Change the medium").selectOption("b.dat");
  await bench.shows(stage, /Imageb\.dat.*not formatted/);
  await bench.button("Format").click();
  await bench.shows(stage, /LabelWORK/);

  const dataTransfer = await page.evaluateHandle(
    (bytes) => {
      const transfer = new globalThis.DataTransfer();
      transfer.items.add(new File([new Uint8Array(bytes)], "primes.lif"));
      return transfer;
    },
    [...PROGRAM],
  );
  await page.getByRole("table", { name: "Directory" }).dispatchEvent("drop", { dataTransfer });
  await bench.shows(stage, /PRIMESPGM41/);

  const saved = page.waitForEvent("download");
  await bench.button("Save PRIMES").click();
  const file = await buffer(await (await saved).createReadStream());
  assert.deepEqual(file.subarray(16), PROGRAM.subarray(16));
  await bench.button("Delete PRIMES").click();
  await bench.shows(stage, /No files/);
}

export async function aTerminalIsTypedAt(bench) {
  const { page } = bench;
  await bench.choose("Machines", "terminal");
  await page.getByRole("group", { name: "Screen" }).click();
  await page.keyboard.type('A, "/;');
  await page.keyboard.press("Enter");
  await bench.button("ATTN").click();
  await bench.shows(bench.stage, /10 bytes wait/);
  assert.equal(await bench.send("keys", "SDA"), "41 2C 20 22 2F 3B 1B 52 1B 4C");
}

export async function picturesAreLive(bench) {
  const source = async (name) =>
    decodeURIComponent(await bench.page.getByRole("img", { name }).getAttribute("src"));
  await bench.choose("Machines", "plotter");
  await bench.send("plot", "PA1000,1000;LBlive\x03DP");
  await bench.until(() => source("Plot"), />live<\/text>/);
  await bench.shows(bench.stage, /Waiting for a point/);
  await bench.page.getByRole("img", { name: "Plot" }).click();
  await bench.shows(bench.stage, /Position54\d\d, 38\d\d/);

  await bench.choose("Machines", "thermal");
  await bench.command("thermal", "PRINT paper");
  await bench.until(() => source("Printout"), />paper<\/text>/);
}
