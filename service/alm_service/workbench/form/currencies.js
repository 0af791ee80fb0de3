// What foreign holdings need before they can be valued and their risk measured: an exchange rate,
// a curve for those known by their terms, and a class in the market model.

import { button, element, hint, row } from "../dom.js";
import { file, markEdited, put, replace } from "../store.js";
import { basisSlot, fill } from "../uploads/curves.js";
import { fieldsOf, openDialog } from "./dialog.js";
import { choice, number, percent, required } from "./fields.js";
import { addFactor } from "./model.js";

const VOLATILITY = 0.1; // illustrative

function foreignHoldings() {
  const { holdings, market } = file.plan;
  const isForeign = ({ currency }) => /^[A-Z]{3}$/.test(currency) && currency !== market.currency;
  return market.currency ? holdings.filter(isForeign) : [];
}

const isPriced = (holding) =>
  "maturity" in holding || "deliverable" in holding || "amounts" in holding;

/** For each foreign currency that lacks something, which of the three it lacks. */
function needs() {
  const { exchange_rates = {}, bases = {} } = file.plan.market;
  const foreign = foreignHoldings();
  return [...new Set(foreign.map(({ currency }) => currency))]
    .map((code) => ({
      code,
      rate: !exchange_rates[code],
      curve: !bases[code] && foreign.some((each) => each.currency === code && isPriced(each)),
      factor: Boolean(file.model) && !file.model.factors.some(({ name }) => name === code),
    }))
    .filter(({ rate, curve, factor }) => rate || curve || factor);
}

export const currenciesNeedMore = () => needs().length > 0;

function questions({ code, rate, curve, factor }, when) {
  const worth = `One ${code} is worth, in ${file.plan.market.currency}`;
  const volatility = `Volatility of ${code}, illustrative (%)`;
  return {
    ...(rate && { [`rate_${code}`]: required(number(worth, { when })) }),
    ...(curve && {
      [`curve_${code}`]: required(percent(`Flat interest rate in ${code} (%)`, -5, 24, { when })),
    }),
    ...(factor && {
      [`factor_${code}`]: required(percent(volatility, 0, 99, { initial: VOLATILITY, when })),
    }),
  };
}

function setUp({ code, rate, curve, factor }, values) {
  if (rate) put(`/plan/market/exchange_rates/${code}`, values[`rate_${code}`]);
  if (curve) {
    const flat = { type: "flat", rate: values[`curve_${code}`], compounding: "annual" };
    fill(basisSlot(code, "curve"), flat, { note: "Typed in" });
  }
  if (factor)
    addFactor({ name: code, type: "asset", volatility: values[`factor_${code}`], premium: 0 });
}

/** A value is in the plan's currency already, so only the currency risk is lost. */
function leaveOut(codes) {
  for (const each of foreignHoldings()) if (codes.includes(each.currency)) delete each.currency;
  const source = (file.sources.holdings ??= {});
  (source.warnings ??= []).push(`The currency risk of ${codes.join(", ")} is left out.`);
  markEdited("/plan/holdings");
}

export function askAboutCurrencies() {
  const lacking = needs();
  const codes = lacking.map(({ code }) => code);
  const canLeaveOut = !foreignHoldings().some(
    (each) => codes.includes(each.currency) && isPriced(each),
  );
  const ways = { measure: "Measure it", ignore: "Leave it out, and keep the values" };
  const when = ({ risk }) => risk !== "ignore";
  const specs = Object.assign(
    canLeaveOut
      ? { risk: required(choice("Their currency risk", ways, { initial: "measure" })) }
      : {},
    ...lacking.map((each) => questions(each, when)),
  );
  openDialog({
    title: "Holdings in other currencies",
    action: "Use these answers",
    children: [
      ...fieldsOf(specs),
      hint("A new currency has no correlation with the rest of the model, until you give it one."),
    ],
    accept: (values) =>
      replace("The foreign holdings are set up.", () => {
        if (values.risk === "ignore") leaveOut(codes);
        else for (const each of lacking) setUp(each, values);
      }),
  });
}

/** An offer to set them up, which shows only while some need it. */
export function currencyOffer() {
  const text = hint("Some foreign holdings lack a rate, a curve or a class in the model.");
  const node = element(
    "div",
    { id: "currencies" },
    text,
    row(button("Set them up…", askAboutCurrencies)),
  );
  node.refresh = () => (node.hidden = !currenciesNeedMore());
  node.refresh();
  return node;
}
