// Drives the npm package hyperdeck-connection against HOST PORT, and prints a line of JSON for each step.
const { Commands, Hyperdeck } = require("hyperdeck-connection");

const [host, port] = process.argv.slice(2);
const report = (value) => console.log(JSON.stringify(value));

async function main() {
  const deck = new Hyperdeck();
  const next = (event) => new Promise((resolve) => deck.once(event, resolve));
  const send = (name, fields = {}) =>
    deck.sendCommand(Object.assign(new Commands[`${name}Command`](), fields));
  deck.connect(host, Number(port));
  report(await next("connected"));

  await send("NotifySet", { transport: true, slot: true, remote: true, configuration: true });
  const queries = ["DeviceInfo", "SlotInfo", "ConfigurationGet", "RemoteGet", "ClipsGet", "DiskList"];
  for (const query of queries) report(await send(query));

  await send("GoTo", { clipId: 2 });
  // Its reply comes after the notification of the new clip.
  await send("ClipsCount");
  const playing = next("notify.transport");
  await send("Play", { speed: 50, loop: true });
  const stoppedElsewhere = playing.then(() => next("notify.transport"));
  report(await playing);
  report(await stoppedElsewhere);
  report(await send("TransportInfo"));

  await send("Record", { filename: "Take 1" });
  await send("Stop");
  report(await send("ClipsGet", { clip: 3, version: 2 }));
  report(await send("GoTo", { clipId: "+1" }).catch(({ code }) => code));
  await send("FormatConfirm", await send("Format", { filesystem: "exFAT" }));
  report(await send("ClipsCount"));
  await deck.disconnect();
}

main().then(() => process.exit(0));
setTimeout(() => process.exit(1), 30000);
