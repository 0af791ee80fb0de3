// A section of the report, on the page. Its `data-state` is busy, ready or failed; only a ready
// panel shows figures at full strength, so an old result never passes for a current one.

import { showCharts } from "./charts.js";
import { curlBlock } from "./curl.js";
import { button, element, fromTemplate, table, warningList } from "./dom.js";
import { goToField } from "./problems.js";

const HALVES = ["payments", "key_rates", "rate_moves", "bond_hedge"];

const tile = ({ name, text, meaning }) =>
  element(
    "div",
    {},
    element("dt", {}, name),
    element("dd", { class: "value" }, text),
    element("dd", { class: "meaning" }, meaning),
  );

const pointOf = ({ heading, sentences }) =>
  element(
    "div",
    {},
    element("h3", {}, heading),
    element("ul", {}, ...sentences.map((each) => element("li", {}, each))),
  );

function tableOf(found) {
  const [shown, all] = [found.text.length, found.rows.length];
  const more = shown < all ? `: the first ${shown} of ${all}; the workbook has all` : "";
  return table({ ...found, title: found.title + more });
}

function faultOf({ message, field }) {
  const node = element("p", {}, message, " ");
  if (field) node.append(button("Go to the field", () => goToField(field)));
  return node;
}

export class Panel {
  #calls = [];

  constructor(name, title) {
    this.name = name;
    this.node = element("section", { id: name, class: HALVES.includes(name) ? "half" : "" });
    this.node.append(element("h2", {}, title), fromTemplate("panel-template"));
    this.#part("requests").addEventListener("toggle", () => this.#showCalls());
    this.wait();
  }

  #part(name) {
    return this.node.querySelector(`.${name}`);
  }

  #enter(state) {
    this.node.dataset.state = state;
    this.node.setAttribute("aria-busy", state === "busy");
    this.#showCalls();
  }

  /** Commands are long, so they are written only while they are open. */
  #showCalls() {
    this.#part("requests").hidden = this.#calls.length === 0;
    const shown = this.#part("requests").open ? this.#calls : [];
    this.#part("commands").replaceChildren(...shown.map(curlBlock));
  }

  wait() {
    this.#enter("busy");
  }

  async show({ summary, points, figures, charts, tables, note }, warnings, calls, signal) {
    const [main, detail] = [false, true].map((kind) =>
      tables.filter((each) => each.detail === kind),
    );
    const isBeside = charts.length === 1 && main.length === 1;
    this.#part("result").hidden = false;
    await showCharts(this.#part("charts"), charts, isBeside ? main.map(tableOf) : [], signal);
    this.#part("takeaway").textContent = summary;
    this.#part("tiles").replaceChildren(...figures.map(tile));
    this.#part("points").replaceChildren(...points.map(pointOf));
    this.#part("main-tables").replaceChildren(...(isBeside ? [] : main.map(tableOf)));
    this.#part("cautions").replaceChildren(warningList(warnings));
    this.#part("note").textContent = note;
    this.#part("tables").replaceChildren(...detail.map(tableOf));
    this.#part("numbers").hidden = detail.length === 0;
    this.#part("failure").replaceChildren();
    this.#calls = calls;
    this.#enter("ready");
  }

  /** Each fault is a message, with its field if it has one. */
  fail(faults, calls = []) {
    this.#part("result").hidden = this.#part("numbers").hidden = true;
    this.#part("failure").replaceChildren(...faults.map(faultOf));
    this.#calls = calls;
    this.#enter("failed");
  }
}
