// The market model's factors and correlations.

import { element, hint, table } from "../dom.js";
import { file, markEdited, replace } from "../store.js";
import { openDialog } from "./dialog.js";
import { control, number, percent, required } from "./fields.js";

const volatility = (most) => required(percent("Volatility (%)", 0, most));
const reversion = required(number("Reversion, a year", { min: 0 }));
const rate = { volatility: volatility(10), reversion, sharpe_ratio: number("Sharpe ratio") };

// The size is illustrative, as the example's is.
export const LONGEVITY = { name: "longevity", type: "longevity", volatility: 0.01 };

const namesOf = (factors) => factors.map(({ name }) => name);

/** A correlation as the model has it, in a full matrix or a triangle; undefined if it has none. */
function correlation(first, second) {
  const { names = [], matrix = [] } = file.model.correlations ?? {};
  const places = [first, second].map((name) => names.indexOf(name));
  return matrix[Math.max(...places)]?.[Math.min(...places)];
}

/** Lays the correlations out again in the factors' order, as a triangle. */
function setCorrelations(valueAt, names = namesOf(file.model.factors)) {
  const row = (_, at) =>
    names.slice(0, at + 1).map((_, other) => (at === other ? 1 : valueAt(at, other)));
  file.model.correlations = { names, matrix: names.map(row) };
}

function followFactors(newNames) {
  const names = namesOf(file.model.factors);
  setCorrelations((at, other) => correlation(names[at], names[other]) ?? 0, newNames);
}

/** A new factor moves with no other. */
export function addFactor(factor) {
  file.model.factors.push(factor);
  followFactors();
}

export function setLongevity(volatility) {
  const held = file.model.factors.find(({ type }) => type === "longevity");
  if (held) held.volatility = volatility;
  else addFactor({ ...LONGEVITY, volatility });
}

export const FACTORS = {
  pointer: "/model/factors",
  noun: "factor",
  types: {
    real_rate: { label: "Rates", fields: rate },
    inflation: { label: "Expected inflation", fields: rate },
    prices: { label: "Inflation surprise", fields: { volatility: volatility(10) } },
    spread: { label: "Credit spread", fields: { volatility: volatility(10), reversion } },
    longevity: { label: "Longevity", fields: { volatility: volatility(10) } },
    asset: {
      label: "Asset class",
      fields: {
        volatility: volatility(199),
        premium: required(percent("Premium over cash (%)", -50, 50)),
      },
    },
  },
  added: () => followFactors(),
  removed() {
    if (file.model.factors.length) return followFactors();
    delete file.model;
    delete file.sources.model;
  },
  // By place once they are in the factors' order, since a name may pass through another's as it is typed.
  renamed(index, name) {
    const names = namesOf(file.model.factors);
    if (String(file.model.correlations?.names) !== String(names)) followFactors();
    file.model.correlations.names[index] = name;
  },
};

export function editCorrelations() {
  const names = namesOf(file.model.factors);
  function cell(at, other) {
    if (other >= at) return other === at ? "1" : "";
    const node = control(
      required(number("", { min: -1, max: 1 })),
      correlation(names[at], names[other]),
    );
    node.name = `${at},${other}`;
    node.setAttribute("aria-label", `${names[at]} with ${names[other]}`);
    return node;
  }
  const text = names.map((name, at) => [name, ...names.map((_, other) => cell(at, other))]);
  const grid = table({ title: "Each from −1 to 1", headings: ["Factor", ...names], text });
  openDialog({
    title: "Correlations",
    action: "Use these correlations",
    wide: true,
    children: [element("div", { class: "field matrix" }, grid), hint("A new factor starts at 0.")],
    accept: (values) =>
      replace("The correlations are changed.", () => {
        setCorrelations((at, other) => values[`${at},${other}`]);
        markEdited("/model");
      }),
  });
}
