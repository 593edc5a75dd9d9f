// A controller's test suite. It needs the `ghostrack` package, and the binary on PATH.
import assert from "node:assert/strict";
import { once } from "node:events";
import { connect } from "node:net";
import { test } from "node:test";

import { withRack } from "ghostrack";

const PROFILE = {
  clock: { mode: "manual" },
  machines: { deck: { device: "vtr" } },
  buses: { remote: { protocol: "sony9pin", transport: "tcp://127.0.0.1:0", attach: ["deck"] } },
};
const PLAY = [0x20, 0x01, 0x21];

/**
 * Stands for the controller under test: sends a 9-pin command.
 * @param {{host: string, port: number}} address
 * @param {number[]} message
 */
async function send(address, message) {
  await once(connect(address).end(Buffer.from(message)).resume(), "close");
}

test("it plays", () =>
  withRack(PROFILE, async (rack) => {
    await send(rack.address("remote"), PLAY);
    await rack.wait({ machine: "deck", command: "MODE?", reply: "play" });
    await rack.advance("1m");
    assert.equal(await rack.command("deck", "TC?"), "01:01:00:00");
  }));

test("a lost command moves no tape", () =>
  withRack(PROFILE, async (rack) => {
    await rack.faults("remote", { ignore: true, when: "play" });
    await send(rack.address("remote"), PLAY);
    assert.deepEqual((await rack.wait({ contains: "play" })).faults, ["ignore"]);
    assert.equal(await rack.command("deck", "MODE?"), "stop");
  }));
