/** @param {number} number */
export const count = (number) => number.toLocaleString("en");

/** @param {number} number */
export function bytes(number) {
  if (number < 1e4) return `${number} B`;
  return number < 1e6 ? `${(number / 1e3).toFixed(1)} kB` : `${(number / 1e6).toFixed(1)} MB`;
}

/** Seconds as hours, minutes and seconds. @param {number} seconds @param {number} places */
export function duration(seconds, places) {
  const millis = Math.round(seconds * 1000);
  const fields = [millis / 3_600_000, (millis / 60_000) % 60, (millis / 1000) % 60];
  const whole = fields.map((field) => String(Math.floor(field)).padStart(2, "0")).join(":");
  return `${whole}.${String(millis % 1000)
    .padStart(3, "0")
    .slice(0, places)}`;
}

/** A key of the API as a label. @param {string} key */
export const words = (key) => key.charAt(0).toUpperCase() + key.slice(1).replaceAll("_", " ");

/** A name with its address on a bus. @param {string} name @param {string | null} address */
export const seat = (name, address) => (address === null ? name : `${name} @${address}`);

/** @type {Record<string, string>} */
const PROTOCOLS = {
  esbus: "ESbus",
  hpil: "HP-IL",
  hyperdeck: "HyperDeck",
  sony9pin: "Sony 9-pin",
  swp08: "SW-P-08",
  videohub: "Videohub",
};

/** @param {string} name */
export const protocol = (name) => PROTOCOLS[name] ?? name.toUpperCase();

/**
 * A test of whether a text holds every word of `query`, and none of those that start with `-`.
 * @param {string} query @returns {(text: string) => boolean}
 */
export function matcher(query) {
  const terms = query.toLowerCase().split(/\s+/);
  return (text) => {
    const lower = text.toLowerCase();
    return terms.every((term) =>
      /^-./.test(term) ? !lower.includes(term.slice(1)) : lower.includes(term),
    );
  };
}
