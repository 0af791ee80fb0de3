// What is asked about each kind of file, and where it goes in the plan. An upload changes only
// its own part, and what its dialog names.

import { send } from "../api.js";
import { matchSpellings } from "../form/classes.js";
import { choice, date, number, percent, required, text } from "../form/fields.js";
import { CONVENTIONS } from "../form/holdings.js";
import { file, replace } from "../store.js";
import { label } from "../words.js";
import { columnChoice, uploadDialog } from "./upload.js";

export const SCALES = {
  1: "Units",
  1000: "Thousands",
  1000000: "Millions",
  1000000000: "Billions",
};

const SCALE = required(choice("Its money is in", SCALES));
const UNIT = required(
  choice("Rates are written as", {
    percent: "Percentages, such as 4.5",
    decimal: "Decimals, such as 0.045",
  }),
);
const COMPOUNDING = ["annual", "semiannual", "quarterly", "monthly", "continuous"];
const OF_A_TRANCHE = /^(Tranche|Inflation in) “/;

const scaleOf = ({ scale }) => scale / file.settings.money_unit;
const pick = (values, ...names) => Object.fromEntries(names.map((name) => [name, values[name]]));
const unless = (value, word) => (value === word ? undefined : value);

/** A part of the market. One that `excludes` another takes its place. */
function marketPart(part, excludes) {
  return (value, source) => {
    file.plan.market[part] = value;
    file.sources[part] = source;
    delete file.plan.market[excludes];
    delete file.sources[excludes];
  };
}

const curve = (part, title, noun, absent, excludes) => [
  part,
  { title, noun, absent, use: marketPart(part, excludes) },
];

export const CURVES = Object.fromEntries([
  curve("curve", "Nominal curve", "the nominal curve", "One is needed."),
  curve(
    "inflation",
    "Inflation",
    "the inflation curve",
    "Breakeven rates, or else a real curve.",
    "real_curve",
  ),
  curve(
    "real_curve",
    "Real curve",
    "the real curve",
    "It would take the place of inflation.",
    "inflation",
  ),
  curve(
    "liability_curve",
    "Its own discount curve",
    "the liability’s own curve",
    "None: it is valued on the market’s.",
  ),
  curve(
    "liability_inflation",
    "Its own inflation",
    "the liability’s own inflation",
    "None: it rises with the market’s.",
  ),
]);

function curveDialog(title, take, asked = {}) {
  const isSmithWilson = ({ type }) => type === "smith_wilson";
  uploadDialog({
    title,
    route: "imports/curve",
    fields: {
      type: required(
        choice("Type of rates", {
          zero: "Zero (spot) rates",
          par: "Par yields",
          forward: "Forward rates, each from the term before",
          smith_wilson: "Zero rates, to extend by Smith-Wilson",
          segment: "The three US segment rates",
        }),
      ),
      compounding: required(
        choice("Compounding", Object.fromEntries(COMPOUNDING.map((each) => [each, label(each)]))),
      ),
      unit: UNIT,
      column: columnChoice("Column of rates"),
      ultimate_forward_rate: required(
        percent("Ultimate forward rate (%)", -5, 24, { when: isSmithWilson }),
      ),
      convergence_term: required(number("Reached by year", { when: isSmithWilson })),
      date: date("Day wanted, if not the latest"),
      ...asked,
    },
    more: {
      tenor_column: columnChoice("Column of terms", "any"),
      tenors: text("Terms, in years", { placeholder: "Such as 1-20" }),
    },
    query: ({ also, ...values }) => values,
    take,
  });
}

export function uploadCurve(part) {
  const { noun, use } = CURVES[part];
  curveDialog(`Upload ${noun}`, (answer, source) =>
    replace(`${label(noun)} is now from ${source.file}.`, () => use(answer.curve, source)),
  );
}

export function uploadPriceIndex() {
  uploadDialog({
    title: "Upload the price index",
    route: "imports/series",
    fields: { column: columnChoice("Column of levels") },
    query: ({ column }) => ({ column, unit: "decimal" }),
    take: ({ dates, values }, source) =>
      replace(`The price index is now from ${source.file}.`, () =>
        marketPart("price_history")({ dates, values }, source),
      ),
  });
}

function cashFlowFields() {
  const isIndexed = ({ rises }) => rises && rises !== "fixed";
  const isLimited = ({ floor, cap }) => floor !== undefined || cap !== undefined;
  const { plan, sources } = file;
  const isOwn = Boolean(plan.liability.tranches) && !sources.liability?.example;
  const periods = {
    1: "A year",
    2: "Half a year",
    4: "A quarter",
    12: "A month",
    file: "As the rows’ dates show",
  };
  return {
    column: columnChoice("Column of amounts"),
    scale: SCALE,
    timing: required(
      choice("When they are paid", {
        file: "On the dates, or at the times, in the file",
        start: "At the start of each row’s period",
        middle: "Through each row’s period",
        end: "At the end of each row’s period",
      }),
    ),
    periods_per_year: required(
      choice("Length of a period", periods, { when: ({ timing }) => unless(timing, "file") }),
    ),
    valuation_date: required(
      date("The plan’s valuation date", {
        initial: isOwn ? plan.market.valuation_date : undefined,
      }),
    ),
    currency: text("The plan’s currency", {
      placeholder: "Such as GBP",
      initial: plan.market.currency,
    }),
    rises: required(
      choice("How they rise", {
        fixed: "They are fixed, whatever inflation does",
        real: "With inflation, and are in today’s money",
        flat: "With inflation, already included at one rate",
        curve: "With inflation, already included from a curve’s file",
      }),
    ),
    assumed: required(
      percent("Inflation included (%)", -5, 24, { when: ({ rises }) => rises === "flat" }),
    ),
    share: percent("Share of inflation (%)", 0, 200, { placeholder: "All of it", when: isIndexed }),
    margin: percent("And a margin (points)", -10, 10, { placeholder: "None", when: isIndexed }),
    floor: percent("Least yearly rise (%)", -20, 20, { placeholder: "No floor", when: isIndexed }),
    cap: percent("Largest yearly rise (%)", -20, 20, { placeholder: "No cap", when: isIndexed }),
    volatility: required(
      percent("Inflation’s volatility (%)", 0, 10, {
        when: isLimited,
        initial: isOwn ? plan.market.inflation_volatility : undefined,
      }),
    ),
    ...(isOwn && {
      use: required(
        choice("Use them as", { whole: "The whole liability", part: "A further tranche of it" }),
      ),
      name: required(text("Name of the tranche", { when: ({ use }) => use === "part" })),
    }),
  };
}

function takeCashFlows(flows, source, values, assumed) {
  const { plan, sources } = file;
  const { name = "benefits", valuation_date, currency, rises, volatility } = values;
  const tranche = { name, ...flows, as_of: flows.as_of ?? valuation_date };
  if (rises !== "fixed")
    Object.assign(tranche, {
      indexation: [pick(values, "share", "margin", "floor", "cap")],
      assumed_inflation: assumed,
    });
  if (values.use === "part") {
    plan.liability.tranches.push(tranche);
    sources[`Tranche “${name}”`] = source;
  } else {
    plan.liability = { type: "cash_flows", tranches: [tranche] };
    for (const part of trancheSources()) delete sources[part];
    sources.liability = source;
  }
  Object.assign(plan.market, { valuation_date, currency: currency?.toUpperCase() });
  plan.market.inflation_volatility = volatility ?? plan.market.inflation_volatility;
  return name;
}

/** The parts of `sources` that belong to one tranche or another. */
export const trancheSources = () =>
  Object.keys(file.sources).filter((part) => OF_A_TRANCHE.test(part));

export function uploadCashFlows() {
  const uses = {
    liability_inflation: "The liability’s own inflation",
    inflation: "The market’s inflation",
    none: "Nothing else",
  };
  uploadDialog({
    title: "Upload the liability’s cash flows",
    route: "imports/cash-flows",
    fields: cashFlowFields(),
    ignore: ["no-as-of"], // the valuation date stands in
    query: (values) => ({
      column: values.column,
      scale: scaleOf(values),
      timing: unless(values.timing, "file"),
      periods_per_year: unless(values.periods_per_year, "file"),
    }),
    take({ cash_flows }, source, values) {
      const why = `The cash flows are now from ${source.file}. The holdings are as they were.`;
      const flat =
        values.rises === "flat"
          ? { type: "flat", rate: values.assumed, compounding: "annual" }
          : undefined;
      if (values.rises !== "curve")
        return replace(why, () => void takeCashFlows(cash_flows, source, values, flat));
      const takeBoth = (answer, curveSource, { also }) =>
        replace(why, () => {
          const name = takeCashFlows(cash_flows, source, values, answer.curve);
          file.sources[`Inflation in “${name}”`] = curveSource;
          CURVES[also]?.use(structuredClone(answer.curve), structuredClone(curveSource));
        });
      curveDialog("Upload the inflation that those cash flows include", takeBoth, {
        also: required(choice("Also use it as", uses)),
      });
    },
  });
}

const columnChoices = (labels) =>
  Object.fromEntries(
    Object.entries(labels).map(([field, name]) => [
      `column_${field}`,
      columnChoice(`Column of ${name}`, "any"),
    ]),
  );

/** The option `columns`, from the fields above and from any pairs that were typed. */
function columnsOption(values) {
  const chosen = Object.entries(values).filter(([name]) => name.startsWith("column_"));
  const pairs = chosen.map(([name, column]) => `${name.slice("column_".length)}:${column}`);
  return [...pairs, values.columns].filter(Boolean).join(";");
}

export function uploadHoldings() {
  uploadDialog({
    title: "Upload the holdings",
    route: "imports/holdings",
    fields: {
      scale: SCALE,
      convention: choice("The bonds’ market", CONVENTIONS, {
        placeholder: "None: read only values and durations",
      }),
    },
    more: {
      ...columnChoices({
        name: "names",
        type: "types",
        value: "values",
        duration: "durations",
        face: "face amounts",
        coupon: "coupons",
        maturity: "maturities",
      }),
      columns: text("Other columns", { placeholder: "Such as convexity:OAC" }),
      unit: choice("Coupons are written as", UNIT.options, { placeholder: "As the file shows" }),
      accrued: choice(
        "Accrued interest is",
        { included: "In the values", excluded: "Not in them" },
        { placeholder: "As the file shows" },
      ),
      types: text("Types of unusual classes", { placeholder: "Such as Timber:other" }),
    },
    ignore: ["no-as-of"],
    query: (values) => ({
      ...pick(values, "convention", "types", "unit", "accrued"),
      scale: scaleOf(values),
      columns: columnsOption(values),
    }),
    take: ({ holdings }, source) =>
      replace(`The holdings are now from ${source.file}.`, ({ plan, sources }) => {
        plan.holdings = holdings;
        sources.holdings = source;
        matchSpellings();
      }),
  });
}

export function uploadAssumptions() {
  const bases = { arithmetic: "Arithmetic", geometric: "Geometric", log: "Logarithmic" };
  uploadDialog({
    title: "Upload capital market assumptions",
    route: "imports/assumptions",
    fields: {
      unit: UNIT,
      return_basis: required(choice("Expected returns are", bases)),
      risk_free_rate: percent("Return on cash (%)", -5, 24, {
        placeholder: "That of its cash class",
      }),
      bond_classes: {
        label: "Classes that are bonds, one to a line",
        kind: "lines",
        placeholder: "All that have durations",
      },
    },
    more: {
      ...columnChoices({ name: "names", expected_return: "returns", volatility: "volatilities" }),
      columns: text("Other columns", { placeholder: "Such as inflation_duration:6" }),
    },
    query: (values) => ({
      ...pick(values, "unit", "return_basis", "risk_free_rate"),
      columns: columnsOption(values),
    }),
    async refine({ assumptions, warnings, conventions }, { bond_classes }, signal) {
      const found = await send(
        { route: "markets/model", body: { assumptions, bond_classes } },
        signal,
      );
      const fitted = { ...conventions, fitted_model: found.fit.assumed.join(" ") };
      return {
        model: found.model,
        warnings: [...warnings, ...found.warnings],
        conventions: fitted,
      };
    },
    take: ({ model }, source) =>
      replace(`The market model is now fitted to ${source.file}.`, (saved) => {
        saved.model = model;
        saved.sources.model = source;
        matchSpellings();
      }),
  });
}
