// A searchable column of machines or buses, from which one is put on the stage.

/** @import {Rack} from "../rack.js" */
/** @import {View} from "../types.js" */
import { div, h, setText, span } from "../lib/dom.js";
import { count, matcher } from "../lib/format.js";
import { paced } from "../lib/pace.js";
import { VirtualList } from "../lib/virtual-list.js";
import { input } from "../lib/widgets.js";
import { linkTo, onSelection, selected } from "../selection.js";

const ROW_HEIGHT = 50;
const REDRAW_MS = 40;

/**
 * @template T
 * @param {Rack} rack
 * @param {object} options
 * @param {"machine" | "bus"} options.type
 * @param {string} options.title
 * @param {() => Map<string, T>} options.members
 * @param {(member: T) => string} options.keywords What a search looks through.
 * @param {() => View<T>} options.makeRow
 */
export function roster(rack, { type, title, members, keywords, makeRow }) {
  const search = input(`Search ${title.toLowerCase()}`, { type: "search", placeholder: "Search" });
  const tally = span("tally");
  /** @type {VirtualList<string>} */
  const list = new VirtualList({
    label: title,
    rowHeight: ROW_HEIGHT,
    choose: (name) => (location.hash = linkTo(type, name)),
    makeRow() {
      const row = makeRow();
      return {
        element: row.element,
        update(name) {
          const member = members().get(name);
          if (member) row.update(member);
        },
      };
    },
  });

  /** @type {string[]} */
  let found = [];
  function filter() {
    const all = members();
    const matches = matcher(search.value);
    found = [];
    all.forEach((member, name) => (!search.value || matches(keywords(member))) && found.push(name));
    setText(tally, search.value ? `${count(found.length)} of ${count(all.size)}` : count(all.size));
    list.show(found, all.size ? "Nothing matches." : "The profile has none.");
  }
  search.addEventListener("input", filter);
  search.addEventListener("keydown", ({ key }) => {
    if (key !== "Enter" && key !== "ArrowDown") return;
    if (found.length) location.hash = linkTo(type, found[0]);
    list.element.focus();
  });

  rack.on(["loaded"], filter);
  rack.on(
    [type],
    paced(REDRAW_MS, () => (search.value ? filter() : list.draw())),
  );
  onSelection(rack, () => {
    const selection = selected(rack);
    list.select(selection.type === type ? selection.name : undefined);
  });

  const head = div("pane-head", h("h2", {}, title), tally, search);
  return {
    element: h("nav", { class: `pane ${type}-list`, "aria-label": title }, head, list.element),
    list,
  };
}
