// Pausing, scrolling back, and saving.

import { element, find, show } from "./dom.js";
import { clock } from "./format.js";

const save = (href) => element("a", { href, download: "" }).click();

export class Timeline {
  #history;
  #view;
  #scroll = find("#scroll");

  constructor(history) {
    this.#history = history;
    find("#pause").onclick = () => (history.paused ? history.resume() : history.pause());
    find("#span").onchange = ({ target }) => history.setSpan(Number(target.value));
    this.#scroll.oninput = ({ target }) => history.pause(this.#view.all[target.value]?.number);
    find("#save-sweep").onclick = () => save(`sweep/${this.#view.lastSweep.number}.csv`);
    find("#save-recording").onclick = () => save("recording.bin");
  }

  update(view) {
    const { paused } = this.#history;
    const position = clock(view.current?.time, 1);
    this.#view = view;
    Object.assign(this.#scroll, { max: Math.max(view.all.length - 1, 0), value: view.index, ariaValueText: position });
    show(find("#pause"), paused ? "Resume" : "Pause", paused ? "primary" : "");
    show(find("#position"), position, paused ? "warning" : "quiet");
    find("#save-sweep").disabled = !view.lastSweep;
  }
}
