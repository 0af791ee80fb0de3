// The form, drawn from the plan's file.

import { curlBlock } from "../curl.js";
import { button, byId, element, hint, row, warningList } from "../dom.js";
import { file, replace } from "../store.js";
import {
  CURVES,
  SCALES,
  trancheSources,
  uploadAssumptions,
  uploadCashFlows,
  uploadCurve,
  uploadHoldings,
  uploadPriceIndex,
} from "../uploads/inputs.js";
import { callOf } from "../uploads/upload.js";
import { counted, label, reworded } from "../words.js";
import { classMatcher } from "./classes.js";
import { fieldsOf, openDialog } from "./dialog.js";
import {
  bound,
  boundGrid,
  choice,
  date,
  number,
  percent,
  required,
  text,
  whole,
} from "./fields.js";
import { HOLDINGS } from "./holdings.js";
import { addButton, itemList } from "./lists.js";
import { editCorrelations, FACTORS } from "./model.js";

const MARKET = "/plan/market";
const FLAT_RATE = required(percent("Flat rate (%)", -5, 24));
const EXTRAPOLATION = required(
  choice(
    "Past its last term, hold",
    { flat_forward: "The last forward rate", flat_zero: "The last zero rate" },
    { initial: "flat_forward" },
  ),
);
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

const action = (id, text, onClick, name = text) =>
  button(text, onClick, { id, "aria-label": name });
const upload = (part, noun, onClick) =>
  action(`upload-${part}`, "Upload…", onClick, `Upload ${noun}`);

/** Says where a part of the plan came from and, for an upload, how it was read. */
function sourceOf(part, contents) {
  const source = file.sources[part] ?? {};
  const { conventions = {}, warnings = [] } = source;
  const origin = source.file ?? (source.example ? "The bundled example" : source.note);
  const node = element(
    "div",
    { class: "source" },
    element("p", {}, [origin, contents].filter(Boolean).join(": ")),
  );
  const call = callOf(source);
  const lines = Object.entries(conventions).map(([topic, how]) =>
    element("p", {}, `${label(topic)}: ${how}`),
  );
  if (lines.length || warnings.length) {
    const title = `How it was read${warnings.length ? `, with ${counted(warnings.length, "warning")}` : ""}`;
    const parts = [warningList(warnings.map(reworded)), ...lines, ...(call ? [curlBlock(call)] : [])];
    node.append(element("details", {}, element("summary", {}, title), ...parts));
  }
  return node;
}

function removeButton(part, noun) {
  const remove = () =>
    replace(`${label(noun)} is removed.`, ({ plan, sources }) => {
      delete plan.market[part];
      delete sources[part];
    });
  return button("Remove", remove, { class: "remove", "aria-label": `Remove ${noun}` });
}

function askForFlatRate(part) {
  const { noun, use } = CURVES[part];
  openDialog({
    title: `A flat rate for ${noun}`,
    action: "Use this rate",
    children: [...fieldsOf({ rate: FLAT_RATE }), hint("It compounds annually.")],
    accept: ({ rate }) =>
      replace(`${label(noun)} is now flat.`, () =>
        use({ type: "flat", rate, compounding: "annual" }, { note: "Typed in" }),
      ),
  });
}

function curvePart(part) {
  const { title, noun, absent } = CURVES[part];
  const [pointer, curve] = [`${MARKET}/${part}`, file.plan.market[part]];
  const node = element("div", { class: "part", "data-pointer": pointer }, element("h3", {}, title));
  const buttons = [upload(part, noun, () => uploadCurve(part))];
  if (!curve) node.append(hint(absent));
  else if (curve.type === "flat")
    node.append(sourceOf(part, `flat, ${curve.compounding}`), bound(`${pointer}/rate`, FLAT_RATE));
  else
    node.append(
      sourceOf(
        part,
        `${counted(curve.rates?.length ?? 0, `${label(String(curve.type)).toLowerCase()} rate`)}, ${curve.compounding}`,
      ),
    );
  if (["zero", "par", "forward"].includes(curve?.type))
    node.append(bound(`${pointer}/extrapolation`, EXTRAPOLATION));
  if (curve?.type !== "flat")
    buttons.push(
      action(`flat-${part}`, "Flat…", () => askForFlatRate(part), `A flat rate for ${noun}`),
    );
  if (curve && part !== "curve") buttons.push(removeButton(part, noun));
  node.append(row(...buttons));
  return node;
}

function priceIndexPart() {
  const [noun, history] = ["the price index", file.plan.market.price_history];
  return element(
    "div",
    { class: "part", "data-pointer": `${MARKET}/price_history` },
    element("h3", {}, "Price index"),
    history
      ? sourceOf("price_history", counted(history.values?.length ?? 0, "level"))
      : hint("For linked bonds given by their base index."),
    row(
      upload("price_history", noun, uploadPriceIndex),
      ...(history ? [removeButton("price_history", noun)] : []),
    ),
  );
}

function liabilityPart() {
  const { tranches } = file.plan.liability;
  const contents = tranches
    ? tranches.map(({ name }) => name).join(", ")
    : "a value and its durations";
  return element(
    "div",
    { class: "part", "data-pointer": "/plan/liability" },
    element("h3", {}, "Cash flows"),
    sourceOf("liability", contents),
    ...trancheSources().map((part) => sourceOf(part, part[0].toLowerCase() + part.slice(1))),
    row(upload("liability", "cash flows", uploadCashFlows)),
  );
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
  Liability: () => [
    liabilityPart(),
    curvePart("liability_curve"),
    curvePart("liability_inflation"),
  ],
  Holdings: () => [
    sourceOf("holdings", counted(file.plan.holdings.length, "holding")),
    classMatcher(),
    itemList(HOLDINGS),
    row(upload("holdings", "holdings", uploadHoldings), addButton(HOLDINGS)),
  ],
  Market: () => [
    ...["curve", "inflation", "real_curve"].map(curvePart),
    priceIndexPart(),
    bound(
      `${MARKET}/inflation_volatility`,
      percent("Inflation’s volatility, for caps and floors (%)", 0, 10),
    ),
  ],
  "Market model": () => [
    file.model
      ? sourceOf("model", counted(file.model.factors.length, "factor"))
      : hint("Risk, the frontier and the projection need one."),
    itemList(FACTORS),
    element(
      "div",
      { "data-pointer": "/model" },
      row(
        upload("model", "assumptions", uploadAssumptions),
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
    bound("/settings/key_rate_tenors", {
      label: "Terms of the swaps and key rates (years)",
      kind: "terms",
      required: true,
    }),
    element("h3", {}, "In bonds alone"),
    boundGrid("/settings", {
      nominal_bond_duration: required(number("Nominal bonds’ duration")),
      max_duration: required(number("Longest on offer")),
    }),
  ],
  Collateral: () => [
    boundGrid("/settings", {
      stress_buffer: required(percent("Move in rates (points)", 0, 10)),
      operational_buffer: required(percent("And a further (points)", 0, 10)),
      inflation_buffer: required(percent("In inflation (points)", 0, 10)),
      haircut: required(percent("Haircut (%)", 0, 90)),
    }),
    bound("/settings/collateral_sleeves", {
      label: "Sleeves that are free to post, one to a line",
      kind: "lines",
      placeholder: "Cash, and bonds with no credit risk",
    }),
  ],
  Scenarios: () => [itemList(SCENARIOS), row(addButton(SCENARIOS))],
  "Risk and projection": () => [
    boundGrid("/settings", {
      confidence: required(percent("Confidence (%)", 50, 99.99)),
      years: whole("Years", 1, 50),
      paths: whole("Paths", 100, 10_000),
      amortization_years: whole("Deficit spread over (years)", 0, 100),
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
