// The fields of each type of holding.

import { choice, date, money, number, percent, required, text } from "./fields.js";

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
const hedges = choice("Counts as a hedge", { true: "Yes" }, { kind: "flag", placeholder: "No" });
const growth = { value, asset_class: required(text("Class in the model")), ...durations, hedges };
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
    },
    inflation_linked: { label: "Linked bonds", fields: { value, duration, convexity, sleeve } },
    equity: { label: "Equities", fields: { ...growth, beta: number("Beta"), sleeve } },
    other: { label: "Other assets", fields: { ...growth, sleeve } },
    cash: { label: "Cash", fields: { value, sleeve } },
    fixed_bond: { label: "A fixed bond", fields: bond },
    linked_bond: {
      label: "A linked bond",
      fields: { ...bond, index_ratio: number("Index ratio"), base_index: number("Or: base index") },
    },
    swap: {
      label: "A rate swap",
      fields: swap({ receive_fixed: "Receive fixed", pay_fixed: "Pay fixed" }),
    },
    inflation_swap: {
      label: "An inflation swap",
      fields: {
        ...swap({ receive_inflation: "Receive inflation", pay_inflation: "Pay inflation" }),
        base_index: number("Base index"),
      },
    },
    overlay: {
      label: "An overlay",
      fields: { exposure: notional, value: money("Value"), ...durations, sleeve },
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
    },
    bond_future: { label: "A bond future" },
    cash_flows: { label: "Cash flows" },
  },
};
