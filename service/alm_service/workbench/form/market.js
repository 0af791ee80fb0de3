// The form's parts for curves, indexes, bases and exchange rates.

import { ProblemError } from "../api.js";
import { button, element, folded, hint, row } from "../dom.js";
import { basisPointer, basisSource, file, get, put, replace } from "../store.js";
import { basisSlot, fill, SLOTS, uploadCurve, uploadPriceIndex } from "../uploads/curves.js";
import { counted, label } from "../words.js";
import { fieldsOf, openDialog } from "./dialog.js";
import { bound, choice, number, percent, required, text } from "./fields.js";
import { action, sourceOf, uploadButton } from "./sources.js";

const MARKET = "/plan/market";
const BASIS_PARTS = ["curve", "inflation", "price_history"];
const FLAT_RATE = required(percent("Flat rate (%)", -5, 24));
const EXTRAPOLATION = required(
  choice(
    "Past its last term, hold",
    { flat_forward: "The last forward rate", flat_zero: "The last zero rate" },
    { initial: "flat_forward" },
  ),
);

/** Takes out a field of the plan, with its sources. */
function removeButton(noun, pointer, sources = []) {
  const remove = () =>
    replace(`${label(noun)} is removed.`, () => {
      put(pointer, undefined);
      for (const each of sources) delete file.sources[each];
    });
  return button("Remove", remove, { class: "remove", "aria-label": `Remove ${noun}` });
}

const removeSlot = ({ noun, pointer, source }) => removeButton(noun, pointer, [source]);
const partOf = (title, pointer, ...children) =>
  element("div", { class: "part", "data-pointer": pointer }, element("h3", {}, title), ...children);

function askForFlatRate(slot) {
  openDialog({
    title: `A flat rate for ${slot.noun}`,
    action: "Use this rate",
    children: [...fieldsOf({ rate: FLAT_RATE }), hint("It compounds annually.")],
    accept: ({ rate }) =>
      replace(`${label(slot.noun)} is now flat.`, () =>
        fill(slot, { type: "flat", rate, compounding: "annual" }, { note: "Typed in" }),
      ),
  });
}

function curveContents({ pointer, source, absent }, curve) {
  if (!curve) return [hint(absent ?? "One is needed.")];
  if (curve.type === "flat")
    return [sourceOf(source, `flat, ${curve.compounding}`), bound(`${pointer}/rate`, FLAT_RATE)];
  const rates = counted(
    curve.rates?.length ?? 0,
    `${label(String(curve.type)).toLowerCase()} rate`,
  );
  const runsOn = ["zero", "par", "forward"].includes(curve.type);
  return [
    sourceOf(source, `${rates}, ${curve.compounding}`),
    ...(runsOn ? [bound(`${pointer}/extrapolation`, EXTRAPOLATION)] : []),
  ];
}

export function curvePart(slot) {
  const { title, noun, pointer, source, absent } = slot;
  const curve = get(pointer);
  const buttons = [uploadButton(source, noun, () => uploadCurve(slot))];
  if (curve?.type !== "flat")
    buttons.push(
      action(`flat-${source}`, "Flat…", () => askForFlatRate(slot), `A flat rate for ${noun}`),
    );
  if (curve && absent) buttons.push(removeSlot(slot));
  return partOf(title, pointer, ...curveContents(slot, curve), row(...buttons));
}

function priceIndexPart(slot) {
  const history = get(slot.pointer);
  return partOf(
    slot.title,
    slot.pointer,
    history
      ? sourceOf(slot.source, counted(history.values?.length ?? 0, "level"))
      : hint(slot.absent),
    row(
      uploadButton(slot.source, slot.noun, () => uploadPriceIndex(slot)),
      ...(history ? [removeSlot(slot)] : []),
    ),
  );
}

function basisPart(name) {
  const [curve, inflation, index] = BASIS_PARTS.map((part) => basisSlot(name, part));
  const sources = BASIS_PARTS.map((part) => basisSource(name, part));
  return element(
    "details",
    { class: "item", "data-pointer": basisPointer(name), open: "" },
    element("summary", {}, name),
    curvePart(curve),
    curvePart(inflation),
    priceIndexPart(index),
    removeButton(`the basis “${name}”`, basisPointer(name), sources),
  );
}

function refuseIf(isWrong, pointer, detail) {
  if (isWrong) throw new ProblemError({ errors: [{ pointer, detail }] });
}

function askForBasis() {
  openDialog({
    title: "Add a basis",
    action: "Add it",
    children: [
      ...fieldsOf({ name: required(text("Name", { placeholder: "Such as SONIA, CPI or USD" })) }),
      hint("Give it a curve or an index next, and then name it on holdings or tranches."),
    ],
    accept({ name }) {
      refuseIf(
        Object.hasOwn(file.plan.market.bases ?? {}, name),
        "/name",
        "Another basis has this name.",
      );
      replace(`The basis “${name}” is added.`, () => put(basisPointer(name), {}));
    },
  });
}

/** The label says which way round the rate is, since that is the easy mistake. */
const exchangeRate = (unit) =>
  required(
    number(`One ${unit} is worth, in ${file.plan.market.currency ?? "the plan’s currency"}`),
  );

function askForExchangeRate() {
  const currency = required(text("Currency", { placeholder: "Such as USD" }));
  openDialog({
    title: "Add an exchange rate",
    action: "Add it",
    children: [
      ...fieldsOf({ currency, rate: exchangeRate("unit of it") }),
      hint("Its bonds and forwards also need a curve: add a basis with the currency’s name."),
    ],
    accept({ currency, rate }) {
      const code = currency.toUpperCase();
      refuseIf(!/^[A-Z]{3}$/.test(code), "/currency", "Write its three letters, such as USD.");
      replace(`The rate of ${code} is set.`, () => put(`${MARKET}/exchange_rates/${code}`, rate));
    },
  });
}

function exchangeRatePart(code) {
  const pointer = `${MARKET}/exchange_rates/${code}`;
  return element(
    "div",
    {},
    bound(pointer, exchangeRate(code)),
    removeButton(`the rate of ${code}`, pointer),
  );
}

export function marketParts() {
  const { real_curve, price_history, bases, exchange_rates } = file.plan.market;
  const [names, codes] = [bases, exchange_rates].map((each) => Object.keys(each ?? {}));
  return [
    curvePart(SLOTS.curve),
    curvePart(SLOTS.inflation),
    bound(
      `${MARKET}/inflation_volatility`,
      percent("Inflation’s volatility, for caps and floors (%)", 0, 10),
    ),
    folded("Real curve and price index", real_curve || price_history, [
      curvePart(SLOTS.real_curve),
      priceIndexPart(SLOTS.price_history),
    ]),
    folded("Other curves and currencies", bases || exchange_rates, [
      partOf(
        "Bases",
        `${MARKET}/bases`,
        hint("Another curve or index, such as SONIA beside gilts, or CPI beside RPI."),
        ...names.map(basisPart),
        row(action("add-basis", "Add a basis…", askForBasis)),
      ),
      partOf(
        "Exchange rates",
        `${MARKET}/exchange_rates`,
        ...codes.map(exchangeRatePart),
        row(action("add-exchange-rate", "Add an exchange rate…", askForExchangeRate)),
      ),
    ]),
  ];
}
