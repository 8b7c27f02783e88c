// The command panel, built from the dictionary.

import { post } from "./connection.js";
import { element, fill, find, show } from "./dom.js";
import { dated, signed } from "./format.js";
import { readQuantity, writeQuantity } from "./quantities.js";

const ANY_PROBE = 255;
const DATE = /^(\d{4}-\d\d-\d\d)[ T](\d\d:\d\d:\d\d)(?:Z| UTC)?$/;

/** The argument of `set-time`, which is POSIX seconds on the wire. */
const isDate = ({ name, own }) => name === "seconds" && !own;
const hasLabels = ({ labels }) => Object.keys(labels).length > 0;

const write = (field, value) => (isDate(field) ? dated(value) : writeQuantity(value, field.unit));

function rule(field) {
  const { allowed: [least, most], unit } = field;
  if (isDate(field)) return "a date and time in UTC, such as 2020-06-21 17:00:00";
  if (field.own?.fractions) return "a number";
  const range = `from ${write(field, least)} to ${write(field, most)}`;
  return unit ? `${range}, in whole ${unit}` : `a whole number ${range}`;
}

/** The argument as it is sent, or null if the text is none that the field allows. */
function read(field, text) {
  if (hasLabels(field)) return text;
  const [, day, hour] = (isDate(field) && DATE.exec(text.trim())) || [];
  const value = day ? Date.parse(`${day}T${hour}Z`) / 1000 : readQuantity(text, field.unit);
  const [least, most] = field.allowed;
  if (!(field.own?.fractions ? Number.isFinite : Number.isInteger)(value) || value < least || value > most) return null;
  return day && dated(value) !== `${day} ${hour}` ? null : String(value);
}

export class Commands {
  #setup;
  #choice = find("#command-name");
  #inputs = [];
  #edited = new WeakSet();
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
    // Until the first update it is not known which probe a command would go to.
    find("#commands fieldset").disabled = true;
    this.#build();
  }

  update({ commands, probes }, probe, lastSweep) {
    const isAnother = this.#probe && this.#probe.probe !== probe?.probe;
    [this.#probe, this.#spacing] = [probe, lastSweep?.spacing];
    find("#commands fieldset").disabled = Boolean(this.#setup.no_commands);
    if (isAnother) this.#build();
    else this.#followProbe();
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
    find("#command-arguments").replaceChildren(...fields.map((field, index) =>
      element("label", { className: isDate(field) ? "date" : field.unit ? "long" : "" },
        isDate(field) ? "Time (UTC)" : field.title, this.#inputs[index])));
    this.#followProbe();
    Object.assign(find("#command-doc"), { textContent: doc, title: doc });
    this.#say(this.#setup.no_commands, "quiet");
  }

  #input(field) {
    const { name, doc, labels } = field;
    const oninput = ({ target }) => this.#edited.add(target);
    if (hasLabels(field)) {
      return element("select", { name, title: doc, oninput }, ...Object.values(labels).map((each) => element("option", {}, each)));
    }
    return element("input", { name, title: `${doc}: ${rule(field)}`, oninput, autocomplete: "off", spellcheck: false });
  }

  /** A field that the operator has not touched follows the probe's setting, where that is known. */
  #followProbe() {
    const known = { seconds: Math.floor(Date.now() / 1000), microseconds: 0, ...this.#probe?.housekeeping };
    this.#command.arguments.forEach((field, index) => {
      const [input, { name, labels }] = [this.#inputs[index], field];
      if (this.#edited.has(input) || (input === document.activeElement && input.value)) return;
      const present = field.own ? field.own.default : (known[name] ?? known[`sweep_${name}`] ?? known[`track_${name}`]);
      let text = present == null ? "" : write(field, present);
      if (hasLabels(field)) text = name === "spacing" && !field.own ? (this.#spacing === "linear" ? "linear" : "log") : (labels[present] ?? input.value);
      if (input.value !== text) input.value = text;
    });
  }

  #submit() {
    const { name, caution, arguments: fields } = this.#command;
    const values = fields.map((field, index) => read(field, this.#inputs[index].value));
    const wrong = values.indexOf(null);
    this.#inputs.forEach((each, index) => (each.ariaInvalid = index === wrong));
    if (wrong >= 0) {
      this.#inputs[wrong].focus();
      this.#say(`Not sent. ${isDate(fields[wrong]) ? "The time" : fields[wrong].title} must be ${rule(fields[wrong])}.`, "critical");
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
