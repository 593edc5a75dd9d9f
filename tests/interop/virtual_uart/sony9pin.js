// Asks a 9-pin deck on PORT to play, with the npm package serialport, and prints what it saw.
const { once } = require("node:events");
const { promisify } = require("node:util");
const { SerialPort } = require("serialport");

async function main() {
  const port = new SerialPort({ path: process.argv[2], baudRate: 38400, parity: "odd" });
  const call = (name, ...values) => promisify(port[name]).apply(port, values);
  await once(port, "open");
  await call("set", { dtr: false, rts: true });
  port.write(Buffer.from("200121", "hex"));
  await call("drain");
  let reply = "";
  while (reply.length < 6) reply += (await once(port, "data"))[0].toString("hex");
  const { cts, dsr, dcd } = await call("get");
  console.log(JSON.stringify({ reply, cts, dsr, dcd }));
  await call("close");
}

main();
