// Upload cash flows: the liability, a further tranche of it, or a buy-in.

import { choice, date, INDEX_LAG, percent, required, text } from "../form/fields.js";
import { opening } from "../opening.js";
import { file, markEdited, replace } from "../store.js";
import { columnChoice, pick, SCALE, scaleOf } from "./choices.js";
import { basisSlot, curveDialog, fill, SLOTS } from "./curves.js";
import { uploadDialog } from "./upload.js";

const OWN_INDEX = "Benefits’ index";
const OF_THE_LIABILITY = /^((Tranche|Inflation in) “|mortality$)/;

const isIndexed = ({ rises }) => rises && rises !== "fixed";
const unless = (value, word) => (value === word ? undefined : value);
const hasOwnLiability = () =>
  Boolean(file.plan.liability.tranches) && !file.sources.liability?.example;

/** The example's date is never offered, since it would pass for the plan's own. */
export function planFields() {
  const { valuation_date, currency } = file.plan.market;
  const initial = hasOwnLiability() ? valuation_date : undefined;
  const isUnnamed = file.settings.name === opening.example.settings.name;
  return {
    ...(isUnnamed && {
      title: text("The plan’s name", { placeholder: opening.settings.name, fresh: true }),
    }),
    valuation_date: required(date("The plan’s valuation date", { initial, fresh: true })),
    currency: text("The plan’s currency", {
      placeholder: "Such as GBP",
      initial: currency,
      fresh: true,
    }),
  };
}

export function takePlanFields({ title, valuation_date, currency, volatility }) {
  const { market } = file.plan;
  if (file.settings.name === opening.example.settings.name)
    file.settings.name = title ?? opening.settings.name;
  Object.assign(market, { valuation_date, currency: currency?.toUpperCase() });
  market.inflation_volatility = volatility ?? market.inflation_volatility;
}

/** The other parts of `sources` that the liability was made from. */
export const liabilitySources = () =>
  Object.keys(file.sources).filter((part) => OF_THE_LIABILITY.test(part));

export function replaceLiability(tranches, source) {
  file.plan.liability = { type: "cash_flows", tranches };
  for (const part of liabilitySources()) delete file.sources[part];
  file.sources.liability = source;
}

function cashFlowFields(hasInflationFile) {
  const isLimited = ({ floor, cap }) => floor !== undefined || cap !== undefined;
  const { plan } = file;
  const isOwn = hasOwnLiability();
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
      choice("Length of a period", periods, {
        initial: "file",
        when: ({ timing }) => unless(timing, "file"),
      }),
    ),
    ...planFields(),
    rises: required(
      choice(
        "How they rise",
        {
          fixed: "They are fixed, whatever inflation does",
          real: "With inflation, and are in today’s money",
          flat: "With inflation, already included at one rate",
          curve: "With inflation, already included from a curve’s file",
        },
        { initial: hasInflationFile ? "curve" : undefined },
      ),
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
        choice(
          "Use them as",
          {
            whole: "The whole liability",
            part: "A further tranche of it",
            buy_in: "A buy-in that the fund holds",
          },
          { fresh: true },
        ),
      ),
      name: required(
        text("Name of the tranche or buy-in", {
          when: ({ use }) => unless(use, "whole"),
          fresh: true,
        }),
      ),
    }),
  };
}

function takeCashFlows(flows, source, values, assumed) {
  const { plan, sources } = file;
  const { name = "benefits", valuation_date, rises } = values;
  const tranche = { name, ...flows, as_of: flows.as_of ?? valuation_date, basis: values.basis };
  if (rises !== "fixed")
    Object.assign(tranche, {
      indexation: [pick(values, "share", "margin", "floor", "cap")],
      assumed_inflation: assumed,
      index_lag: values.index_lag,
    });
  if (values.use === "part") {
    plan.liability.tranches.push(tranche);
    sources[`Tranche “${name}”`] = source;
  } else if (values.use === "buy_in") {
    plan.holdings.push({ ...tranche, type: "cash_flows", insured: true });
    markEdited("/plan/holdings");
    sources[`Buy-in “${name}”`] = source;
  } else replaceLiability([tranche], source);
  takePlanFields(values);
  return name;
}

/** `included` is the file of any inflation that the amounts already have in them. */
export function uploadCashFlows(chosen, included) {
  const uses = {
    index: "Their own price index, such as CPI beside RPI",
    liability_inflation: "The actuary’s view of the market’s index",
    inflation: "The market’s inflation",
    none: "Nothing else",
  };
  return uploadDialog({
    title: "Upload the liability’s cash flows",
    chosen,
    route: "imports/cash-flows",
    notesColumns: true,
    fields: cashFlowFields(Boolean(included)),
    more: {
      basis: text("Basis, such as CPI", { placeholder: "The market’s own", fresh: true }),
      index_lag: { ...INDEX_LAG, placeholder: "None: the latest level", when: isIndexed },
    },
    ignore: ["no-as-of"], // the valuation date stands in
    query: (values) => ({
      column: values.column,
      scale: scaleOf(values),
      timing: unless(values.timing, "file"),
      periods_per_year: unless(values.periods_per_year, "file"),
    }),
    take({ cash_flows }, source, values) {
      const why =
        values.use === "buy_in"
          ? `The buy-in from ${source.file} is added to the holdings.`
          : `The cash flows are now from ${source.file}. The holdings are as they were.`;
      const flat =
        values.rises === "flat"
          ? { type: "flat", rate: values.assumed, compounding: "annual" }
          : undefined;
      if (values.rises !== "curve")
        return replace(why, () => void takeCashFlows(cash_flows, source, values, flat));
      const takeBoth = (answer, curveSource, { also }) =>
        replace(why, () => {
          const basis = values.basis ?? (also === "index" ? OWN_INDEX : undefined);
          const name = takeCashFlows(cash_flows, source, { ...values, basis }, answer.curve);
          file.sources[`Inflation in “${name}”`] = curveSource;
          const slot = also === "index" ? basisSlot(basis, "inflation") : SLOTS[also];
          if (slot) fill(slot, ...structuredClone([answer.curve, curveSource]));
        });
      return curveDialog("Upload the inflation that those cash flows include", included, takeBoth, {
        also: required(choice("Also use it as", uses)),
      });
    },
  });
}
