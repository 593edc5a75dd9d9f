import { h } from "./lib/dom.js";
import { Rack } from "./rack.js";
import { busList } from "./views/bus-list.js";
import { header } from "./views/header.js";
import { machineList } from "./views/machine-list.js";
import { linkNotice, refusalNotice } from "./views/notices.js";
import { stage } from "./views/stage.js";
import { askForToken } from "./views/token.js";
import { wire } from "./views/wire.js";

const rack = new Rack();
const machines = machineList(rack);
document.body.append(
  header(rack),
  linkNotice(rack),
  h("main", {}, machines, stage(rack), busList(rack), wire(rack)),
  refusalNotice,
);

rack.on(["link"], () => (document.body.dataset.link = rack.link));
addEventListener("keydown", (event) => {
  if (event.key === "/" && !(event.target instanceof HTMLInputElement)) {
    event.preventDefault();
    machines.querySelector("input")?.focus();
  }
});
rack.follow(askForToken);
