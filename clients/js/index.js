// CommonJS, which Jest loads with no set-up and ES modules can import by name.
const { GhostrackError } = require("./lib/error.js");
const { ghostrack } = require("./lib/farm.js");

/** @type {typeof import("./index.d.ts").withRack} */
async function withRack(profile, test, options) {
  const rack = await ghostrack(profile, options);
  let result;
  try {
    result = await test(rack);
  } catch (failure) {
    const trace = await rack.describe();
    // The test's own failure is the one to report, and the trace shows any violation.
    await rack.close().catch(() => {});
    throw withPostscript(failure, trace);
  }
  await rack.close();
  return result;
}

/**
 * Some runners print an error's message and others its stack, so both get the text.
 * @param {any} failure
 * @param {string} text
 */
function withPostscript(failure, text) {
  if (typeof failure?.message !== "string") {
    return new Error(`${String(failure)}\n\n${text}`, { cause: failure });
  }
  const { message, stack } = failure;
  const longer = `${message}\n\n${text}`;
  const longerStack = message && stack?.includes(message) ? stack.replace(message, () => longer) : `${stack}\n\n${text}`;
  // Jest leaves out a message that node:assert says it made up.
  const changes = { message: longer, stack: longerStack, ...(failure.generatedMessage && { generatedMessage: false }) };
  for (const [key, value] of Object.entries(changes)) {
    Reflect.defineProperty(failure, key, { value, configurable: true, writable: true });
  }
  return failure;
}

module.exports = { ghostrack, withRack, GhostrackError };
