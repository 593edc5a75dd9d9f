// The transport of any deck, which is all that a VTR has.

/** @import {Controls, State, View} from "../../types.js" */
import { div, h, redraw, set, setText, span } from "../../lib/dom.js";
import { sleep } from "../../lib/pace.js";
import { button, entry, facts, input, toggle, toolbar } from "../../lib/widgets.js";

/**
 * @typedef {State & {
 *   mode: string, timecode: string, speed: number, wind_speed: number, frame_rate: string,
 *   position: number, length: number, servo_locked: boolean, cued: boolean, standby: boolean,
 *   has_timecode: boolean, timer: string, in: string | null, out: string | null, user_bits: string,
 *   recordings: {position: number, length: number, timecode: string | null}[],
 *   panel_enabled: boolean, record_inhibit?: boolean, footage?: string, gauge?: string,
 *   film_speed?: number, lamp?: boolean,
 * }} Deck
 */

/** Each key's label, command, and the modes that light it. */
const KEYS = [
  { label: "Rew", command: "REWIND", modes: ["rewind"] },
  { label: "Play", command: "PLAY", modes: ["play", "record", "edit"] },
  { label: "FF", command: "FF", modes: ["ff"] },
  { label: "Stop", command: "STOP", modes: ["stop"] },
  { label: "Rec", command: "RECORD", modes: ["record", "edit"] },
  { label: "Eject", command: "EJECT", modes: ["eject"] },
];
const DETENTS = [0.03, 0.1, 0.2, 0.5, 1, 2, 4, 8, 16, 32];
const SETTLE_MS = 400;

/** @param {Controls} controls @param {Deck} first @returns {View<Deck>} */
export function deck(controls, first) {
  const isTelecine = first.kind === "telecine";
  let isLoaded = first.loaded;
  const screen = deckScreen();
  const ring = shuttle(controls, first.wind_speed);

  const keys = KEYS.filter(({ command }) => first.commands.includes(command)).map((key) => {
    const press = () =>
      controls.command(key.command === "EJECT" && !isLoaded ? "LOAD" : key.command);
    return { ...key, element: button(key.label, press, { class: "key", "data-key": key.command }) };
  });
  const standby = toggle("Standby", (on) => controls.command(`STANDBY ${on ? "on" : "off"}`));
  const extra = isTelecine
    ? toggle("Lamp", (lamp) => controls.patch({ lamp }))
    : toggle("Rec inhibit", (on) => controls.patch({ record_inhibit: on }), {
        "data-tone": "warning",
      });
  const cue = input("Timecode to cue to", {
    class: "digits",
    size: 11,
    placeholder: "hh:mm:ss:ff",
  });
  const orders = Object.entries({
    "−1": "STEP -1",
    "+1": "STEP 1",
    "Mark in": "IN",
    "Mark out": "OUT",
    Preroll: "PREROLL",
  }).map(([label, text]) => button(label, () => controls.command(text), { title: text }));

  const element = div(
    "deck",
    screen.element,
    div("transport", div("keys", ...keys.map((key) => key.element)), ring.element),
    toolbar(
      entry(cue, "Cue", (timecode) => controls.command(`CUE ${timecode}`)),
      ...orders,
      standby.element,
      extra.element,
    ),
  );
  return {
    element,
    update(state) {
      isLoaded = state.loaded;
      screen.update(state);
      ring.update(state);
      standby.show(state.standby);
      extra.show(Boolean(isTelecine ? state.lamp : state.record_inhibit));
      for (const { element, command, modes } of keys) {
        set(element, { "aria-pressed": state.power && modes.includes(state.mode) });
        if (command === "EJECT") setText(element, isLoaded ? "Eject" : "Load");
      }
    },
  };
}

/** @returns {View<Deck>} */
function deckScreen() {
  const timecode = h("div", { class: "figure", role: "timer", "aria-label": "Timecode" });
  const [mode, speed, flags] = [div("mode"), div("about"), div("flags")];
  const [stretches, head] = [div(""), div("head")];
  const tape = h(
    "div",
    { class: "tape", role: "meter", "aria-label": "Position" },
    stretches,
    head,
  );
  const details = facts();
  /** @param {number} frames @param {Deck} state */
  const share = (frames, state) => (100 * frames) / state.length;

  return {
    element: div(
      "screen",
      div("deck-top", timecode, div("motion", mode, speed), flags),
      tape,
      details.element,
    ),
    update(state) {
      setText(timecode, state.loaded ? state.timecode : "--:--:--:--");
      set(timecode, { "data-held": !state.has_timecode });
      setText(mode, state.power ? state.mode : "off");
      set(mode, { "data-mode": state.mode });
      setText(speed, `${state.speed < 0 ? "−" : ""}${Math.abs(state.speed).toFixed(2)}×`);
      redraw(
        flags,
        {
          Servo: state.servo_locked,
          Cued: state.cued,
          TC: state.has_timecode,
          "Keys off": !state.panel_enabled,
        },
        (all) =>
          Object.entries(all).map(([name, on]) =>
            h("span", { "data-on": on, "aria-hidden": !on }, name),
          ),
      );

      head.style.left = `${share(state.position, state)}%`;
      set(tape, { "aria-valuenow": Math.round(share(state.position, state)) });
      redraw(stretches, state.loaded ? state.recordings : [], (recordings) =>
        recordings.flatMap(({ position, length, timecode }) => {
          if (timecode === null) return [];
          const stretch = h("span", { title: `From ${timecode}` });
          stretch.style.left = `${share(position, state)}%`;
          stretch.style.width = `${share(length, state)}%`;
          return stretch;
        }),
      );

      const { footage, gauge, film_speed } = state;
      details.update({
        Timer: state.timer,
        In: state.in,
        Out: state.out,
        "User bits": gauge ? undefined : state.user_bits,
        Footage: footage,
        Film: gauge && `${gauge}, ${film_speed} fps`,
        Rate: state.frame_rate,
      });
    },
  };
}

/** @param {Controls} controls @param {number} windSpeed @returns {View<Deck>} */
function shuttle(controls, windSpeed) {
  const forward = [...DETENTS.filter((speed) => speed < windSpeed), windSpeed];
  const speeds = [...forward.map((speed) => -speed).reverse(), 0, ...forward];
  const slider = input("Shuttle", { type: "range", min: 0, max: speeds.length - 1 });
  let unanswered = 0;
  let speed = 0;

  function follow() {
    if (unanswered || slider.matches(":active")) return;
    const misses = speeds.map((detent) => Math.abs(detent - speed));
    slider.valueAsNumber = misses.indexOf(Math.min(...misses));
    set(slider, { "aria-valuetext": `${speed} times play speed` });
  }
  slider.addEventListener("input", async () => {
    unanswered += 1;
    await controls.command(`SHUTTLE ${speeds[slider.valueAsNumber]}`);
    // The deck's new speed takes a moment to come back; following the old one would undo a key.
    await sleep(SETTLE_MS);
    unanswered -= 1;
    follow();
  });

  const scale = [`−${windSpeed}×`, "Shuttle", `+${windSpeed}×`].map((text) =>
    span("caption", text),
  );
  return {
    element: div("shuttle", slider, div("line", ...scale)),
    update(state) {
      speed = state.speed;
      follow();
    },
  };
}
