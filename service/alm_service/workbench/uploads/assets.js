// Upload the fund's holdings, or the capital market assumptions to which its model is fitted.

import { send } from "../api.js";
import { matchSpellings } from "../form/classes.js";
import { choice, flag, number, percent, required, text } from "../form/fields.js";
import { CONVENTIONS } from "../form/holdings.js";
import { setLongevity } from "../form/model.js";
import { file, replace } from "../store.js";
import {
  AS_SHOWN,
  columnChoices,
  pairsOption,
  pick,
  SCALE,
  scaleOf,
  UNIT,
  UNITS,
} from "./choices.js";
import { uploadDialog } from "./upload.js";

const HOME_BONDS = { GBP: "uk_gilt", USD: "us_treasury", EUR: "euro_government" };
const TYPES = {
  bond: "Nominal bonds",
  inflation_linked: "Inflation-linked bonds",
  equity: "Equities",
  other: "Other assets, such as property",
  cash: "Cash",
  overlay: "Swaps or futures, by their exposure",
};

const columnsOption = (values) => pairsOption(values, "column_", values.columns);

export function uploadHoldings(chosen) {
  return uploadDialog({
    title: "Upload the holdings",
    chosen,
    route: "imports/holdings",
    fields: {
      scale: SCALE,
      convention: choice("The bonds’ market", CONVENTIONS, {
        placeholder: "None: read only values and durations",
        initial: HOME_BONDS[file.plan.market.currency],
      }),
    },
    more: {
      type: choice("Rows with no type are", TYPES, { placeholder: "There are none" }),
      bases: text("Bases, by sleeve or type", { placeholder: "Such as swap:SONIA" }),
      index_lag: number("Inflation swaps’ lag (months)", {
        kind: "whole",
        placeholder: "2 for sterling",
      }),
      coupon_receivable: flag("Ex-dividend coupons are owed"),
      keep_currencies: flag("Foreign rows keep their currency"),
      values_in: choice(
        "Foreign rows’ values are in",
        { base: "The plan’s currency", local: "Their own" },
        AS_SHOWN,
      ),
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
      unit: choice("Coupons are written as", UNITS, AS_SHOWN),
      accrued: choice(
        "Accrued interest is",
        { included: "In the values", excluded: "Not in them" },
        AS_SHOWN,
      ),
      types: text("Types of unusual classes", { placeholder: "Such as Timber:other" }),
    },
    labels: { option: "types", choices: TYPES },
    ignore: ["no-as-of"],
    query: (values) => ({
      ...pick(values, "convention", "unit", "accrued", "type", "bases", "index_lag"),
      ...pick(values, "coupon_receivable", "values_in", "keep_currencies"),
      base_currency: file.plan.market.currency,
      exchange_rates: Object.entries(file.plan.market.exchange_rates ?? {})
        .map(([code, rate]) => `${code}:${rate}`)
        .join(";"),
      types: pairsOption(values, "label_", values.types),
      scale: scaleOf(values),
      columns: columnsOption(values),
    }),
    take: ({ holdings, exchange_rates }, source) =>
      replace(`The holdings are now from ${source.file}.`, ({ plan, sources }) => {
        plan.holdings = holdings;
        sources.holdings = source;
        // The rates that the file's own values imply stand in for any that the market lacks.
        if (exchange_rates)
          plan.market.exchange_rates = { ...exchange_rates, ...plan.market.exchange_rates };
        matchSpellings();
      }),
  });
}

export function uploadAssumptions(chosen) {
  const bases = { arithmetic: "Arithmetic", geometric: "Geometric", log: "Logarithmic" };
  return uploadDialog({
    title: "Upload capital market assumptions",
    chosen,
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
        // Assumptions about markets say nothing of longevity, so that factor stays.
        const longevity = saved.model?.factors.find(({ type }) => type === "longevity");
        saved.model = model;
        if (longevity) setLongevity(longevity.volatility);
        saved.sources.model = source;
        matchSpellings();
      }),
  });
}
