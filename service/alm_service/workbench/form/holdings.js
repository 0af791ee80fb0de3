// The fields of each type of holding. Those that are `rare` are folded away until they are used.
// One that `followsClass` moves with an asset class of the market model.

import { choice, date, flag, INDEX_LAG, money, number, percent, required, text } from "./fields.js";

export const CONVENTIONS = {
  uk_gilt: "UK gilt",
  us_treasury: "US Treasury",
  us_corporate: "US corporate",
  euro_government: "Euro government",
};

const value = required(money("Value"));
const duration = required(number("Duration"));
const convexity = number("Convexity");
const maturity = required(date("Maturity"));
const notional = required(money("Notional"));
const sleeve = text("Sleeve");
const durations = {
  duration: number("Duration"),
  real_rate_duration: number("Or: real-rate duration"),
  inflation_duration: number("And: inflation duration"),
};
const basis = text("Basis", { placeholder: "The market’s own" });
const currency = text("Currency", { placeholder: "The plan’s" });
const hedges = flag("Counts as a hedge");
const expected_loss = percent("Yearly loss to defaults (%)", 0, 50);
const ofAny = { basis, currency, hedges };
const ofCredit = { expected_loss, ...ofAny };
const ofBond = { coupon_receivable: flag("Ex-dividend coupon is owed"), ...ofCredit };
const growth = { value, asset_class: required(text("Class in the model")), ...durations };
const bond = {
  face: required(money("Face")),
  coupon: required(percent("Coupon (%)", 0, 24)),
  maturity,
  convention: required(choice("Convention", CONVENTIONS)),
  clean_price: number("Clean price"),
  value: money("Or: value"),
  sleeve,
};
const swap = (sides) => ({
  notional,
  side: required(choice("Side", sides)),
  maturity,
  fixed_rate: percent("Fixed rate (%)", -10, 24, { placeholder: "At par" }),
  start_date: date("Start"),
  sleeve,
});

export const HOLDINGS = {
  pointer: "/plan/holdings",
  noun: "holding",
  types: {
    bond: {
      label: "Nominal bonds",
      fields: { value, duration, convexity, spread_duration: number("Spread duration"), sleeve },
      rare: ofCredit,
    },
    inflation_linked: {
      label: "Linked bonds",
      fields: { value, duration, convexity, sleeve },
      rare: ofCredit,
    },
    equity: {
      label: "Equities",
      followsClass: true,
      withNoClass: "Equities with no class",
      fields: { ...growth, beta: number("Beta"), sleeve },
      rare: { currency, hedges },
    },
    other: {
      label: "Other assets",
      followsClass: true,
      fields: { ...growth, sleeve },
      rare: { currency, hedges },
    },
    cash: { label: "Cash", fields: { value, sleeve }, rare: { currency } },
    fixed_bond: { label: "A fixed bond", fields: bond, rare: ofBond },
    linked_bond: {
      label: "A linked bond",
      fields: { ...bond, index_ratio: number("Index ratio"), base_index: number("Or: base index") },
      rare: { index_lag: INDEX_LAG, ...ofBond },
    },
    swap: {
      label: "A rate swap",
      fields: swap({ receive_fixed: "Receive fixed", pay_fixed: "Pay fixed" }),
      rare: ofAny,
    },
    inflation_swap: {
      label: "An inflation swap",
      fields: {
        ...swap({ receive_inflation: "Receive inflation", pay_inflation: "Pay inflation" }),
        base_index: number("Base index"),
        index_lag: INDEX_LAG,
      },
      rare: ofAny,
    },
    overlay: {
      label: "An overlay",
      fields: { exposure: notional, value: money("Value"), ...durations, sleeve },
      rare: { convexity, ...ofAny },
    },
    repo: {
      label: "Repo",
      fields: {
        principal: required(money("Cash borrowed")),
        rate: required(percent("Rate (%)", -10, 24)),
        maturity,
        start_date: date("Start"),
        sleeve,
      },
      rare: { basis, currency },
    },
    fx_forward: {
      label: "A currency forward",
      fields: {
        currency: required(text("Foreign currency", { placeholder: "Such as USD" })),
        amount: required(money("Amount bought; negative to sell")),
        rate: required(number("Price of one unit, in the plan’s currency")),
        maturity,
        sleeve,
      },
    },
    bond_future: { label: "A bond future", rare: { sleeve, ...ofAny } },
    cash_flows: {
      label: "Cash flows",
      rare: { insured: flag("It is a buy-in"), sleeve, index_lag: INDEX_LAG, ...ofCredit },
    },
  },
};

export const TRANCHES = {
  pointer: "/plan/liability/tranches",
  noun: "tranche",
  types: { "": { fields: { basis, index_lag: INDEX_LAG } } },
};
