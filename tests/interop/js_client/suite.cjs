// The same tests for every runner. Those whose names start with "fails" are meant to.
const assert = require("node:assert/strict");
const { once } = require("node:events");
const { connect } = require("node:net");

const PROFILE = `
clock.mode = "manual"
machines.deck.device = "vtr"
buses.a = { protocol = "sony9pin", transport = "tcp://127.0.0.1:0", attach = ["deck"] }
`;

async function send(rack, hex) {
  const line = connect(rack.address("a"));
  line.write(Buffer.from(hex, "hex"));
  await once(line, "data");
  line.destroy();
}

module.exports = (test, { ghostrack, withRack }) => {
  test("every verb", () =>
    withRack(PROFILE, async (rack) => {
      await rack.set("deck", { timecode: "01:10:00:00" });
      await rack.faults("a", { when: "play", split: true });
      await send(rack, "200121");
      await rack.faults("a");
      await rack.advance(1000);
      assert.equal((await rack.state("deck")).timecode, "01:10:01:00");
      assert.equal((await rack.wait({ direction: "out" })).faults[0], "split");
      assert.equal((await rack.messages({ bus: "a", direction: "in" }))[0].hex, "20 01 21");
      await rack.reset("deck");
      const play = { machine: "deck", command: "MODE?", reply: "play", timeout: 1 };
      await assert.rejects(rack.wait(play), { code: "timeout", message: /it gives `stop`/ });
      await assert.rejects(rack.command("dekc", "PLAY"), { code: "not_found" });
    }));

  test("an expected violation", () =>
    withRack(PROFILE, async (rack) => {
      rack.expectViolation("checksum");
      await send(rack, "200100");
      await rack.reset();
    }));

  test("a profile that names a file", async () => {
    const rack = await ghostrack("rack.toml");
    assert.equal(await rack.command("deck", "TC?"), "10:00:00:00");
    await rack.close();
    await assert.rejects(rack.violations(), { code: "unreachable" });
  });

  test("fails by a violation", () => withRack(PROFILE, (rack) => send(rack, "200100")));

  test("fails by itself", () =>
    withRack(PROFILE, async (rack) => {
      await send(rack, "201434");
      assert.equal(1, 2);
    }));
};
