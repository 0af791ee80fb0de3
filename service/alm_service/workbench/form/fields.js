// Labelled fields. A spec is {label, kind, options?, required?, min?, max?, placeholder?}, where
// `kind` is text, date, money, percent, number, whole, terms or lines. A choice, a `flag`
// or a `lag` has `options`.

import { element } from "../dom.js";
import { edit, events, file, get } from "../store.js";
import { parseNumber, showNumber } from "./numbers.js";

const NUMBERS = ["money", "percent", "number", "whole"];

function parse(text, { kind, min = -Infinity, max = Infinity }) {
  if (kind === "terms")
    return text
      .split(/[\s,;]+/)
      .filter(Boolean)
      .map((term) => parseNumber(term, "whole"));
  if (kind === "lines")
    return text
      .split("\n")
      .map((line) => line.trim())
      .filter(Boolean);
  if (kind === "flag") return text === "true";
  if (kind === "lag")
    return { months: parseInt(text), interpolated: text.endsWith("interpolated") };
  if (!NUMBERS.includes(kind)) return text;
  const value = parseNumber(text, kind, file.settings.money_unit);
  const [least, most] = [min, max].map((limit) => (kind === "percent" ? limit / 100 : limit));
  if (value < least) throw new Error(`This must be ${min} or more.`);
  if (value > most) throw new Error(`This must be ${max} or less.`);
  return value;
}

function show(value, { kind }) {
  if (kind === "lag") return `${value.months} months${value.interpolated ? ", interpolated" : ""}`;
  if (Array.isArray(value)) return value.join(kind === "lines" ? "\n" : ", ");
  return NUMBERS.includes(kind) ? showNumber(value, kind) : String(value);
}

export function setOptions(select, options, blank) {
  const option = ([value, text]) => element("option", { value }, text);
  select.replaceChildren(...[...(blank ? [["", blank]] : []), ...options].map(option));
}

function controlFor({ kind, options, placeholder, required }, value) {
  if (options) {
    const select = element("select");
    const isSet = required && value !== undefined;
    setOptions(select, Object.entries(options), !isSet && (placeholder ?? "Choose…"));
    return select;
  }
  if (kind === "date") return element("input", { type: "date", max: "9999-12-31" });
  const attributes = { spellcheck: false, placeholder: placeholder ?? "" };
  return element(kind === "lines" ? "textarea" : "input", attributes);
}

/** A control whose `read()` gives its value. Text that cannot be read makes it invalid. */
export function control(spec, value) {
  const node = controlFor(spec, value);
  node.required = Boolean(spec.required);
  node.dataset.kind = spec.kind ?? "choice";
  if (value != null) {
    const shown = show(value, spec);
    // A saved plan may hold a value that the list does not offer.
    if (spec.options && !(shown in spec.options)) node.append(element("option", {}, shown));
    node.value = shown;
  }
  node.read = () => {
    node.setCustomValidity("");
    const text = node.value.trim();
    try {
      if (text) return parse(text, spec);
      if (node.required) node.setCustomValidity(spec.options ? "Choose one." : "Fill this in.");
    } catch (error) {
      node.setCustomValidity(error.message);
    }
  };
  node.addEventListener("input", node.read);
  return node;
}

export const labelled = (text, node) =>
  element("div", { class: "field" }, element("label", {}, element("span", {}, text), node));

/** A control for a part of the plan's file. What cannot be read never reaches the file. */
export function boundControl(pointer, spec, write = (value) => edit(pointer, value)) {
  const node = control(spec, get(pointer) ?? spec.initial);
  node.dataset.pointer = pointer;
  node.addEventListener("input", () => {
    const value = node.read();
    if (node.validity.valid) write(value);
    else events.dispatchEvent(new Event("change"));
  });
  if (spec.kind === "money")
    node.addEventListener("change", () => {
      if (node.validity.valid && node.value) node.value = show(node.read(), spec);
    });
  return node;
}

export const bound = (pointer, spec) => labelled(spec.label, boundControl(pointer, spec));

/** Two to a row, from specs by field name. */
export const boundGrid = (base, specs) =>
  element(
    "div",
    { class: "grid" },
    ...Object.entries(specs).map(([name, spec]) => bound(`${base}/${name}`, spec)),
  );

export const required = (spec) => ({ ...spec, required: true });
export const text = (label, more) => ({ label, kind: "text", ...more });
export const date = (label, more) => ({ label, kind: "date", ...more });
export const money = (label, more) => ({ label, kind: "money", ...more });
export const number = (label, more) => ({ label, kind: "number", ...more });
export const whole = (label, min, max) => ({ label, kind: "whole", min, max, required: true });
export const percent = (label, min, max, more) => ({ label, kind: "percent", min, max, ...more });
export const choice = (label, options, more) => ({ label, options, ...more });
export const flag = (label) =>
  choice(label, { true: "Yes", false: "No" }, { kind: "flag", placeholder: "As is usual" });

export const INDEX_LAG = choice(
  "Index lag",
  {
    "3 months, interpolated": "3 months, interpolated: most linked bonds",
    "2 months": "2 months: sterling swaps",
    "3 months": "3 months: euro swaps",
    "8 months": "8 months: older gilts",
  },
  { kind: "lag", placeholder: "As is usual" },
);
