// The form, drawn from the plan's file.

import { byId, element, folded, hint, row } from "../dom.js";
import { file } from "../store.js";
import { uploadAssumptions, uploadHoldings } from "../uploads/assets.js";
import { SCALES } from "../uploads/choices.js";
import { SLOTS } from "../uploads/curves.js";
import { liabilitySources, uploadCashFlows } from "../uploads/liability.js";
import { uploadMembers } from "../uploads/members.js";
import { counted } from "../words.js";
import { classMatcher } from "./classes.js";
import { askAboutCurrencies, currenciesNeedMore, currencyOffer } from "./currencies.js";
import { bound, boundGrid, date, number, percent, required, text, whole } from "./fields.js";
import { HOLDINGS, TRANCHES } from "./holdings.js";
import { addButton, itemList } from "./lists.js";
import { curvePart, marketParts } from "./market.js";
import { editCorrelations, FACTORS } from "./model.js";
import { action, sourceOf, uploadButton } from "./sources.js";

const MARKET = "/plan/market";
const MOST_NAMED = 3;
const SCENARIOS = {
  pointer: "/settings/scenarios",
  noun: "scenario",
  types: {
    "": {
      fields: {
        nominal: percent("Rates (points)", -10, 10),
        inflation: percent("Inflation (points)", -10, 10),
        spread: percent("Spreads (points)", -10, 10),
        growth_assets: percent("Growth assets (%)", -100, 100),
      },
    },
  },
};

function liabilityContents({ tranches }) {
  if (!tranches) return "a value and its durations";
  if (tranches.length > MOST_NAMED) return counted(tranches.length, "tranche");
  return tranches.map(({ name }) => name).join(", ");
}

function liabilityParts() {
  const { liability, market } = file.plan;
  return [
    element(
      "div",
      { class: "part", "data-pointer": "/plan/liability" },
      sourceOf("liability", liabilityContents(liability)),
      ...liabilitySources().map((part) => sourceOf(part, part[0].toLowerCase() + part.slice(1))),
      row(
        action("upload-liability", "Cash flows…", () => uploadCashFlows(), "Upload cash flows"),
        action("upload-members", "Members…", () => uploadMembers(), "Upload members"),
      ),
    ),
    folded("The actuary’s own curves", market.liability_curve || market.liability_inflation, [
      curvePart(SLOTS.liability_curve),
      curvePart(SLOTS.liability_inflation),
    ]),
    ...(liability.tranches ? [folded("Tranches", false, [itemList(TRANCHES)])] : []),
  ];
}

async function uploadAndSetUp() {
  await uploadHoldings();
  if (currenciesNeedMore()) askAboutCurrencies();
}

const GROUPS = {
  Plan: () => [
    bound("/settings/name", required(text("Name of the plan"))),
    element(
      "div",
      { class: "grid" },
      bound(`${MARKET}/valuation_date`, required(date("Valuation date"))),
      bound(`${MARKET}/currency`, text("Currency", { placeholder: "Such as GBP" })),
    ),
  ],
  Liability: liabilityParts,
  Holdings: () => [
    sourceOf("holdings", counted(file.plan.holdings.length, "holding")),
    classMatcher(),
    currencyOffer(),
    itemList(HOLDINGS),
    row(uploadButton("holdings", "holdings", uploadAndSetUp), addButton(HOLDINGS)),
  ],
  Market: marketParts,
  "Market model": () => [
    file.model
      ? sourceOf("model", counted(file.model.factors.length, "factor"))
      : hint("Risk, the frontier and the projection need one."),
    itemList(FACTORS),
    element(
      "div",
      { "data-pointer": "/model" },
      row(
        uploadButton("model", "assumptions", () => uploadAssumptions()),
        addButton(FACTORS),
        ...(file.model ? [action("correlations", "Correlations…", editCorrelations)] : []),
      ),
    ),
  ],
  Hedge: () => [
    boundGrid("/settings", {
      interest_rate_hedge: required(percent("Target for rates (%)", 0, 200)),
      inflation_hedge: required(percent("Target for inflation (%)", 0, 200)),
    }),
    folded("The swaps", file.settings.swap_basis, [
      bound("/settings/key_rate_tenors", {
        label: "Terms of the swaps and key rates (years)",
        kind: "terms",
        required: true,
      }),
      boundGrid("/settings", {
        swap_basis: text("Basis of rate swaps", { placeholder: "The market’s own" }),
        dealing_cost: percent("Dealing cost (points)", 0, 1, { placeholder: "0.005" }),
      }),
    ]),
    folded("In bonds alone", false, [
      boundGrid("/settings", {
        nominal_bond_duration: required(number("Nominal bonds’ duration")),
        max_duration: required(number("Longest on offer")),
      }),
    ]),
  ],
  Collateral: () => [
    boundGrid("/settings", {
      stress_buffer: required(percent("Move in rates (points)", 0, 10)),
      operational_buffer: required(percent("And a further (points)", 0, 10)),
      inflation_buffer: required(percent("In inflation (points)", 0, 10)),
      currency_buffer: percent("In currencies (%)", 0, 90, { placeholder: "15" }),
      haircut: required(percent("Haircut (%)", 0, 90)),
    }),
    bound("/settings/collateral_sleeves", {
      label: "Sleeves that can be posted, one to a line",
      kind: "lines",
      placeholder: "Government bonds. Cash always counts.",
    }),
  ],
  Scenarios: () => [itemList(SCENARIOS), row(addButton(SCENARIOS))],
  "Risk and projection": () => [
    boundGrid("/settings", {
      confidence: required(percent("Confidence (%)", 50, 99.99)),
      years: whole("Years", 1, 50),
      paths: whole("Paths", 100, 10_000),
      amortization_years: whole("Deficit spread over (years)", 0, 100),
      running_costs: percent("Yearly costs (% of assets)", 0, 10, { placeholder: "None" }),
      spread_lost: percent("Credit spread lost to defaults (%)", 0, 100, { placeholder: "None" }),
    }),
    hint("With 0 years, the sponsor pays nothing."),
  ],
};
const opened = new Set(["Plan", "Liability", "Holdings"]);

function groupOf([title, contents]) {
  const node = element(
    "details",
    { class: "group" },
    element("summary", {}, element("h2", {}, title)),
    ...contents(),
  );
  node.open = opened.has(title);
  node.addEventListener("toggle", () => opened[node.open ? "add" : "delete"](title));
  return node;
}

/** Drawing it again keeps the same groups open. */
export function drawForm() {
  const unit = file.settings.money_unit;
  byId("inputs").replaceChildren(...Object.entries(GROUPS).map(groupOf));
  if (unit !== 1)
    byId("inputs").firstChild.append(
      hint(`This plan’s money is in ${SCALES[unit]?.toLowerCase()}.`),
    );
}
