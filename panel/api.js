// The rack's public HTTP routes. Paths are relative, so the panel works behind a proxy's prefix.

const TOKEN_KEY = "ghostrack.token";
/** The rack sends a keep-alive every 5 s, so this much silence means that it has gone. */
const PATIENCE_MS = 15_000;

/** The rack answered, and said no. */
export class Refusal extends Error {
  /** @param {number} status @param {string} message @param {string} [code] */
  constructor(status, message, code) {
    super(message);
    this.status = status;
    this.code = code;
  }
}

export const hasToken = () => sessionStorage.getItem(TOKEN_KEY) !== null;

/** @param {string} token */
export const setToken = (token) => sessionStorage.setItem(TOKEN_KEY, token);

/** @param {string} name */
export const machinePath = (name) => `machines/${encodeURIComponent(name)}`;

/** @param {string} name */
export const faultsPath = (name) => `buses/${encodeURIComponent(name)}/faults`;

/** @param {unknown} error */
export const explain = (error) =>
  error instanceof Refusal ? error.message : "the rack did not answer";

/** @param {string} path @param {RequestInit} options */
async function request(path, options) {
  const type = options.body instanceof Blob ? "application/octet-stream" : "application/json";
  const headers = new Headers(options.body ? { "Content-Type": type } : {});
  if (hasToken()) headers.set("Authorization", `Bearer ${sessionStorage.getItem(TOKEN_KEY)}`);
  const response = await fetch(`v1/${path}`, { ...options, headers, cache: "no-store" });
  if (response.ok) return response;
  const body = await response.json().catch(() => ({}));
  throw new Refusal(response.status, body.error ?? `HTTP status ${response.status}`, body.code);
}

/** @param {string} path @returns {Promise<any>} */
export async function read(path) {
  return (await request(path, { signal: AbortSignal.timeout(PATIENCE_MS) })).json();
}

/** @param {string} path @returns {Promise<Blob>} */
export async function download(path) {
  return (await request(path, { signal: AbortSignal.timeout(PATIENCE_MS) })).blob();
}

/** @type {Promise<unknown>} */
let lastWrite = Promise.resolve();

/**
 * Writes go one at a time, so that the rack obeys them in the order they were given.
 * @param {string} method @param {string} path @param {unknown} [body] @returns {Promise<any>}
 */
export function write(method, path, body) {
  const send = async () => {
    const signal = AbortSignal.timeout(PATIENCE_MS);
    const content = body instanceof Blob ? body : JSON.stringify(body);
    return (await request(path, { method, body: content, signal })).json();
  };
  return (lastWrite = lastWrite.then(send, send));
}

/** @param {string} machine @param {string} text @returns {Promise<string | null>} */
export async function command(machine, text) {
  return (await write("POST", `${machinePath(machine)}/commands`, { command: text })).reply;
}

/**
 * Opens the stream of state changes, with `fetch` because EventSource cannot send the token.
 * A keep-alive comes out as an event with no name.
 * @param {AbortController} line Aborted here if the rack falls silent.
 */
export async function openEvents(line) {
  /** @template T @param {Promise<T>} answer */
  const inTime = (answer) => {
    const watchdog = setTimeout(() => line.abort(), PATIENCE_MS);
    return answer.finally(() => clearTimeout(watchdog));
  };
  const { body } = await inTime(request("events?traffic=false", { signal: line.signal }));
  const reader = body?.pipeThrough(new TextDecoderStream()).getReader();

  async function* events() {
    let unfinished = "";
    while (reader) {
      const { value } = await inTime(reader.read());
      if (value === undefined) return;
      const blocks = (unfinished + value).split("\n\n");
      unfinished = blocks.pop() ?? "";
      yield* blocks.map(parseEvent);
    }
  }
  return events();
}

/** @param {string} block @returns {{name: string | undefined, data: any}} */
function parseEvent(block) {
  const lines = block.split("\n");
  /** @param {string} prefix */
  const field = (prefix) => lines.find((line) => line.startsWith(prefix))?.slice(prefix.length);
  return { name: field("event:")?.trim(), data: JSON.parse(field("data:") ?? "null") };
}
