// Keys that work anywhere but in a field, and the list of them.

import { find } from "./dom.js";

const ACTIONS = {
  p: () => find("#pause").click(),
  a: () => (find("#alarms li button:not([hidden])") ?? find("#alarms ol")).focus(),
  c: () => find("#command-name").focus(),
  h: () => find("#housekeeping button").focus(),
  s: () => find("#sweep .well").focus(),
  w: () => find("#waterfall .well").focus(),
  "?": () => find("#help").showModal(),
};

export function listenForKeys() {
  find("#open-help").onclick = ACTIONS["?"];
  find("#help button").onclick = () => find("#help").close();
  addEventListener("keydown", (event) => {
    const action = ACTIONS[event.key?.toLowerCase()];
    const typing = event.target.closest("input:not([type=range]), select, textarea, dialog");
    if (typing || event.ctrlKey || event.metaKey || event.altKey || !action) return;
    event.preventDefault();
    action();
  });
}
