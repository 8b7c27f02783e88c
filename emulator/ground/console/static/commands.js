// The command panel, built from the dictionary.

import { post } from "./connection.js";
import { element, fill, find, show } from "./dom.js";
import { signed, whole } from "./format.js";

const NUMBER = /^\+?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const ANY_PROBE = 255;

function rule({ allowed: [least, most], unit }) {
  return `a whole number from ${whole(least)} to ${whole(most)} ${unit}`.trim();
}

function isAllowed({ labels, allowed: [least, most] }, text) {
  if (Object.values(labels).includes(text)) return true;
  return NUMBER.test(text) && Number.isInteger(Number(text)) && text >= least && text <= most;
}

export class Commands {
  #setup;
  #choice = find("#command-name");
  #inputs = [];
  #probe;
  #spacing;

  constructor(setup) {
    this.#setup = setup;
    this.#choice.append(...setup.commands.map(({ name }) => element("option", {}, name)));
    this.#choice.onchange = () => this.#build();
    find("#commands form").onsubmit = (event) => {
      event.preventDefault();
      this.#submit();
    };
    find("#confirm-no").onclick = () => find("#confirm").close();
    find("#commands fieldset").disabled = Boolean(setup.no_commands);
    this.#build();
  }

  update({ commands, probes }, probe, lastSweep) {
    [this.#probe, this.#spacing] = [probe, lastSweep?.spacing];
    const several = probes.length > 1 && probe;
    show(find("#commands h2"), several ? `Commands to probe ${probe.probe}` : "Commands");
    fill(find("#verdicts"), commands, ({ text, verdict, outcome, probe: to }) => {
      const tone = { null: "quiet", sent: "quiet", done: "good" }[verdict] ?? "warning";
      return element("li", {}, element("code", {}, several ? `${text} → ${to}` : text),
        element("span", { className: tone }, signed(tone, outcome)));
    });
  }

  get #command() {
    return this.#setup.commands[this.#choice.selectedIndex];
  }

  #build() {
    const { doc, arguments: fields } = this.#command;
    this.#inputs = fields.map((field) => this.#input(field));
    find("#command-arguments").replaceChildren(...fields.map(({ title, unit, allowed }, index) =>
      element("label", { className: allowed[1] > 99999 ? "long" : "" },
        unit ? `${title} (${unit})` : title, this.#inputs[index])));
    Object.assign(find("#command-doc"), { textContent: doc, title: doc });
    this.#say(this.#setup.no_commands, "quiet");
  }

  /** It starts at the probe's present setting, where that is known. */
  #input(field) {
    const { name, doc, labels } = field;
    const known = { seconds: Math.floor(Date.now() / 1000), microseconds: 0, ...this.#probe?.housekeeping };
    const present = known[name] ?? known[`sweep_${name}`] ?? known[`track_${name}`];
    if (!Object.keys(labels).length) {
      const title = `${doc}: ${rule(field)}`;
      return element("input", { name, title, value: present ?? "", autocomplete: "off", spellcheck: false });
    }
    const chosen = name === "spacing" ? (this.#spacing ?? "log") : labels[present];
    return element("select", { name, title: doc },
      ...Object.values(labels).map((each) => element("option", { selected: each === chosen }, each)));
  }

  #submit() {
    const { name, caution, arguments: fields } = this.#command;
    const values = this.#inputs.map((each) => each.value.trim());
    const wrong = fields.findIndex((field, index) => !isAllowed(field, values[index]));
    this.#inputs.forEach((each, index) => (each.ariaInvalid = index === wrong));
    if (wrong >= 0) {
      this.#inputs[wrong].focus();
      this.#say(`Not sent. ${fields[wrong].title} must be ${rule(fields[wrong])}.`, "critical");
      return;
    }
    const probe = this.#probe?.probe ?? ANY_PROBE;
    const send = async () => this.#say(await post("command", { name, arguments: values, probe }), "critical");
    if (caution) confirm(`Send ${name} to ${this.#probe ? `probe ${probe}` : "any probe"}?`, caution, send);
    else send();
  }

  #say(text, tone) {
    const line = find("#command-problem");
    line.hidden = !text;
    show(line, text ? signed(tone, text) : "", tone);
  }
}

function confirm(question, caution, proceed) {
  show(find("#confirm-title"), question);
  show(find("#confirm-caution"), caution);
  find("#confirm-yes").onclick = () => {
    find("#confirm").close();
    proceed();
  };
  find("#confirm").showModal();
}
