/** TOML, YAML or JSON text, the same as an object, or the path or `file:` URL of a file. */
export type Profile = string | URL | Record<string, unknown>;

/** A length of time: text such as `"1m30s"`, or milliseconds. */
export type Span = string | number;

/** `in` is towards the rack. */
export type Direction = "in" | "out";

/** A whole message, or an entry of the journal. */
export interface Message {
  seq: number;
  time: number;
  clock: number;
  bus: string | null;
  machine: string | null;
  direction: Direction | "note";
  hex: string;
  meaning: string;
  faults?: string[];
  rule?: string;
  far?: boolean;
}

/** Something that the referee found against a standard. */
export interface Violation {
  seq: number;
  time: number;
  bus: string;
  machine: string | null;
  by: "controller" | "device";
  rule: string;
  message: string;
  hex: string;
}

/** Which messages are wanted. */
export interface MessageFilter {
  bus?: string;
  machine?: string;
  direction?: Direction;
  /** Text in the meaning, in either case. */
  contains?: string;
  /** Only those with a higher `seq`. */
  after?: number;
}

/** A query, and the reply that is waited for. */
export interface Query {
  machine: string;
  command: string;
  reply: string;
}

/** `true`, or a probability from 0 to 1. */
export type Chance = boolean | number;

/** One table of a bus's `faults`. */
export interface FaultPlan {
  machine?: string;
  when?: string;
  times?: number;
  seed?: number;
  refuse?: boolean;
  silent?: boolean;
  delay?: string;
  jitter?: string;
  ignore?: Chance;
  drop?: Chance;
  corrupt?: Chance;
  split?: Chance;
  truncate?: Chance;
  duplicate?: Chance;
  noise?: Chance;
  disconnect?: Chance;
  bad_checksum?: Chance;
  nak?: Chance;
  busy?: Chance;
}

/** A running rack. */
export interface Rack {
  readonly name: string;
  /** The URL of its API and its panel. */
  readonly url: string;
  /** Each bus's `protocol` and `endpoint`, and the endpoint of any second line. */
  readonly buses: Record<string, Record<string, string>>;
  /** What the profile got away with. */
  readonly warnings: string[];
  /** Where controllers find a bus: `tcp://127.0.0.1:40123`, or the path of a pty. */
  endpoint(bus: string): string;
  /** The host and port of a bus on a network, as `net.connect` takes them. */
  address(bus: string): { host: string; port: number };
  /** Runs a text command on a front panel. A query gives its reply, and an order `""`. */
  command(machine: string, text: string): Promise<string>;
  /** The whole state of a machine. */
  state(machine: string): Promise<Record<string, unknown>>;
  /** Sets a machine's state, as in `set("deck", { timecode: "01:00:00:00" })`. */
  set(machine: string, changes: Record<string, unknown>): Promise<void>;
  /** Moves the machines' clock on, and waits until all that fell due has happened. */
  advance(span: Span): Promise<void>;
  /** Replaces a bus's faults, as in `faults("deck", { drop: true, times: 1 })`. None clears them. */
  faults(bus: string, plans?: FaultPlan | FaultPlan[]): Promise<void>;
  /** Waits until a query gives the reply. A time-out's error has the code `timeout`. */
  wait(wanted: Query & { timeout?: Span }): Promise<string>;
  /** Waits for the first message that passes the filter, which may have come already. */
  wait(wanted: MessageFilter & { timeout?: Span }): Promise<Message>;
  /** Whole messages, however they were split, oldest first. */
  messages(filter?: MessageFilter): Promise<Message[]>;
  /** The latest violations since the start or the last reset. */
  violations(): Promise<Violation[]>;
  /** The latest traffic in words, as `ghostrack trace` prints it. */
  trace(limit?: number): Promise<string>;
  /** Returns one machine to its start, or the whole rack. It hides no violation from `close`. */
  reset(machine?: string): Promise<void>;
  /** Has `close` demand a violation with this text in it, and let all such pass. */
  expectViolation(containing?: string): void;
  /** Deletes the rack. Rejects, with the trace, if its violations were not those expected. */
  close(): Promise<void>;
}

export interface Options {
  /** A farm's URL. By default `GHOSTRACK_FARM_URL`, or else a farm is started for this process. */
  farm?: string;
  /** By default `GHOSTRACK_CONTROL__TOKEN`. */
  token?: string;
  name?: string;
  /** The farm deletes the rack after so long unused. */
  ttl?: Span;
}

/** Makes a rack. Its buses are open by the time this resolves. */
export function ghostrack(profile: Profile, options?: Options): Promise<Rack>;

/** Runs `test` with a rack of its own. A violation fails it, and a failure shows the trace. */
export function withRack<T>(
  profile: Profile,
  test: (rack: Rack) => T | Promise<T>,
  options?: Options,
): Promise<T>;

/** Ghostrack could not be started or reached, refused a request, or found a violation. */
export class GhostrackError extends Error {
  /** The API's code, or `unreachable`, `not_started` or `violation`. */
  readonly code: string;
  /** All that the server said, if it refused a request. */
  readonly answer?: Record<string, unknown>;
}
