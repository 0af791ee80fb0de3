// Questions that several uploads ask, and the answers that were given last time.

import { choice, required } from "../form/fields.js";
import { file } from "../store.js";

export const SCALES = {
  1: "Units",
  1000: "Thousands",
  1000000: "Millions",
  1000000000: "Billions",
};

/** An answer to a `shared` question is offered again for a file of another kind. */
export const shared = (spec) => ({ ...spec, shared: true });

export const SCALE = shared(required(choice("Its money is in", SCALES)));
export const UNITS = { percent: "Percentages, such as 4.5", decimal: "Decimals, such as 0.045" };
export const UNIT = shared(required(choice("Rates are written as", UNITS)));
export const AS_SHOWN = { placeholder: "As the file shows" };

export const scaleOf = ({ scale }) => scale / file.settings.money_unit;
export const pick = (values, ...names) =>
  Object.fromEntries(names.map((name) => [name, values[name]]));

export const columnChoice = (label, holding = "numbers") =>
  choice(label, {}, { ...AS_SHOWN, columns: holding });

/** A choice of column for each field, from the fields' labels. */
export const columnChoices = (labels) =>
  Object.fromEntries(
    Object.entries(labels).map(([field, name]) => [
      `column_${field}`,
      columnChoice(`Column of ${name}`, "any"),
    ]),
  );

/** An option such as `columns`, from the fields named `prefix` and any pairs that were typed. */
export function pairsOption(values, prefix, typed) {
  const chosen = Object.entries(values).filter(([name]) => name.startsWith(prefix));
  const pairs = chosen.map(
    ([name, value]) => `${name.slice(prefix.length).replaceAll(";", " ")}:${value}`,
  );
  return [...pairs, typed].filter(Boolean).join(";");
}

const byDialog = new Map();
const byQuestion = new Map();

export function remember(title, specs, values) {
  byDialog.set(title, values);
  for (const [name, spec] of Object.entries(specs))
    if (spec.shared && name in values) byQuestion.set(name, values[name]);
}

/** What the same dialog was last told, or else another. A `fresh` question is always asked anew. */
export function recalled(title, specs) {
  const values = { ...byDialog.get(title) };
  for (const [name, spec] of Object.entries(specs)) {
    if (spec.shared && byQuestion.has(name)) values[name] ??= byQuestion.get(name);
    if (spec.fresh) delete values[name];
  }
  return values;
}
