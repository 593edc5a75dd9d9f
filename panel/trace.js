// The latest of the journal. It is pulled in bounded pages rather than streamed, so that a flood
// on a bus costs the page no more than a trickle.

/** @import {Entry} from "./types.js" */
import { read } from "./api.js";

const MOST_KEPT = 10_000;
const PAGE = 2000;

const BLANK = /** @type {const} */ ({ bus: null, machine: null, direction: "note", hex: "" });

/** What the wire shows. A subclass's `pull` reads what is new, and says whether there was any. */
class Trace {
  /** Oldest first. @type {Entry[]} */
  entries = [];
  /** The `seq` to read on from. */
  after = 0;

  /** @param {Entry[]} fresh @param {number} last @returns {boolean} Whether anything changed. */
  extend(fresh, last) {
    // The numbers go back if the rack was restarted while the tab was hidden.
    const isRestarted = last < this.after;
    this.entries = isRestarted ? [] : this.entries.concat(fresh).slice(-MOST_KEPT);
    this.after = isRestarted ? 0 : last;
    return isRestarted || fresh.length > 0;
  }
}

export class Traffic extends Trace {
  /** @param {{bus?: string, machine?: string}} scope */
  constructor(scope) {
    super();
    this.scope = scope;
  }

  async pull() {
    const { after, scope } = this;
    const query = new URLSearchParams({ ...scope, after: `${after}`, limit: `${PAGE + 1}` });
    /** @type {{entries: Entry[], last: number}} */
    const { entries, last } = await read(`journal?${query}`);
    const [first] = entries;
    const isUnbroken = !scope.bus && !scope.machine && after > 0;
    if (entries.length > PAGE || (isUnbroken && first?.seq > after + 1)) {
      const meaning = "Entries are left out here. To keep more, run the rack with --journal FILE.";
      entries.unshift({ ...BLANK, seq: first.seq - 1, time: first.time, meaning });
    }
    return this.extend(entries, last);
  }
}

/** The rack keeps violations apart, so they outlast the traffic around them. */
export class Violations extends Trace {
  /** @param {string[] | undefined} buses Only these, if given. */
  constructor(buses) {
    super();
    this.buses = buses;
  }

  async pull() {
    /** @type {{violations: (Entry & {bus: string, message: string})[]}} */
    const { violations } = await read("violations");
    const fresh = violations
      .filter(({ seq, bus }) => seq > this.after && (this.buses?.includes(bus) ?? true))
      .map(({ message, ...rest }) => ({ ...BLANK, ...rest, meaning: message }));
    return this.extend(fresh, violations.at(-1)?.seq ?? 0);
  }
}
