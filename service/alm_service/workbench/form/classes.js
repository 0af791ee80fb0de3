// Match the fund's own names for asset classes to the market model's.

import { button, element, row } from "../dom.js";
import { file, markEdited, replace } from "../store.js";
import { fieldsOf, openDialog } from "./dialog.js";
import { choice, required } from "./fields.js";
import { HOLDINGS } from "./holdings.js";

const simplified = (name) =>
  String(name)
    .toLowerCase()
    .replace(/[\s_-]+/g, " ");
const classOf = ({ asset_class, type, name }) =>
  asset_class ?? HOLDINGS.types[type]?.withNoClass ?? name;
const factorNames = () =>
  (file.model?.factors ?? []).filter(({ type }) => type === "asset").map(({ name }) => name);

/** The holdings that must follow one of the model's classes, and do not. */
function unmatched() {
  const names = factorNames();
  const isLoose = ({ type, asset_class }) =>
    HOLDINGS.types[type]?.followsClass && !names.includes(asset_class);
  return names.length ? file.plan.holdings.filter(isLoose) : [];
}

/** The fund's own name stays, as the sleeve. */
function follow(holding, factor) {
  holding.sleeve ??= holding.asset_class;
  holding.asset_class = factor;
}

/** Matches the names that differ only in capitals or spaces. */
export function matchSpellings() {
  const names = factorNames();
  for (const holding of unmatched()) {
    const same = names.filter((name) => simplified(name) === simplified(classOf(holding)));
    if (same.length === 1) follow(holding, same[0]);
  }
}

/** The model's class whose words all begin as words of this name do, as a suggestion. */
function likeliest(name) {
  const stems = (text) =>
    simplified(text)
      .split(" ")
      .map((word) => word.slice(0, 5));
  const fits = (factor) => stems(factor).every((stem) => stems(name).includes(stem));
  const fitting = factorNames().filter(fits);
  const longest = Math.max(...fitting.map((each) => stems(each).length));
  const best = fitting.filter((each) => stems(each).length === longest);
  return best.length === 1 ? best[0] : undefined;
}

export const hasUnmatched = () => unmatched().length > 0;

export function askForMatches() {
  const classes = [...new Set(unmatched().map(classOf))];
  const options = Object.fromEntries(factorNames().map((name) => [name, name]));
  const specs = classes.map((name, at) => [
    `class-${at}`,
    required(choice(`“${name}” follows`, options, { initial: likeliest(name) })),
  ]);
  return openDialog({
    title: "Match classes to the market model",
    action: "Match them",
    children: fieldsOf(Object.fromEntries(specs)),
    accept: (values) =>
      replace("The classes are matched.", () => {
        for (const holding of unmatched())
          follow(holding, values[`class-${classes.indexOf(classOf(holding))}`]);
        markEdited("/plan/holdings");
      }),
  });
}

/** An offer to match them, which shows only while some need it. */
export function classMatcher() {
  const text = element("p", { class: "hint" }, "Some classes are not in the market model.");
  const node = element("div", { id: "classes" }, text, row(button("Match them…", askForMatches)));
  node.refresh = () => (node.hidden = !hasUnmatched());
  node.refresh();
  return node;
}
