// Bounds on how often the panel draws and asks, however fast the rack changes.

/** A task rests this many times as long as it ran, so that a slow rack is asked less often. */
const REST_PER_WORK = 2;
const LONGEST_REST_MS = 1000;

/** @param {number} millis @returns {Promise<void>} */
export const sleep = (millis) => new Promise((wake) => setTimeout(wake, millis));

/**
 * Returns a trigger for `task`. Triggers that come while it runs or rests make one more run.
 * @param {number} leastRestMs @param {() => unknown} task
 */
export function paced(leastRestMs, task) {
  let isWanted = false;
  let isBusy = false;

  async function run() {
    isBusy = true;
    while (isWanted && !document.hidden) {
      await null; // The rest of this batch of events comes first.
      isWanted = false;
      const start = performance.now();
      try {
        await task();
      } catch (error) {
        reportError(error);
      }
      const earned = Math.min(LONGEST_REST_MS, REST_PER_WORK * (performance.now() - start));
      await sleep(Math.max(leastRestMs, earned));
    }
    isBusy = false;
  }

  return () => {
    isWanted = true;
    if (!isBusy) run();
  };
}
