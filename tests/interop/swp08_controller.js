// Drives the npm package probel-swp-08 against HOST PORT, and prints a line of JSON for each step.
const Probel = require("probel-swp-08");

const [host, port] = process.argv.slice(2);
const report = (value) => console.log(JSON.stringify(value));

async function main() {
  const router = new Probel(host, { port: Number(port), sources: 40, destinations: 12, levels: 2 });
  const nextCrosspoint = () => new Promise((resolve) => router.on("crosspoint", resolve));

  report(await router.getSourceNames());
  report(await router.getDestinationNames());

  const connected = nextCrosspoint();
  await router.route(2, 7, 5);
  report(await connected);
  report(await router.interrogate(4, 1, 0));

  const tallies = await router.getState();
  const elsewhere = nextCrosspoint();
  report(tallies);
  report(await elsewhere);
}

main().then(() => process.exit(0));
setTimeout(() => process.exit(1), 30000);
