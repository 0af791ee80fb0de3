// Upload a curve or a price index, to the market or to one of its bases.

import { choice, date, number, percent, required, text } from "../form/fields.js";
import { basisPointer, basisSource, file, put, replace } from "../store.js";
import { label } from "../words.js";
import { columnChoice, shared, UNIT } from "./choices.js";
import { uploadDialog } from "./upload.js";

const COMPOUNDING = ["annual", "semiannual", "quarterly", "monthly", "continuous"];
const DAY_COUNTS = ["actual/360", "actual/365", "30/360"];
const labelled = (names) => Object.fromEntries(names.map((each) => [each, label(each)]));

/**
 * A place in the plan for a curve or an index. `source` is its key in `sources`, `absent` says what
 * happens without it, and one that `excludes` another part of the market takes that one's place.
 */
const marketSlot = (source, title, noun, absent, excludes) => [
  source,
  { pointer: `/plan/market/${source}`, source, title, noun, absent, excludes },
];

export const SLOTS = Object.fromEntries([
  marketSlot("curve", "Nominal curve", "the nominal curve"),
  marketSlot(
    "inflation",
    "Inflation",
    "the inflation curve",
    "Breakeven rates, or else a real curve.",
    "real_curve",
  ),
  marketSlot(
    "real_curve",
    "Real curve",
    "the real curve",
    "It would take the place of inflation.",
    "inflation",
  ),
  marketSlot(
    "liability_curve",
    "Its own discount curve",
    "the liability’s own curve",
    "None: it is valued on the market’s.",
  ),
  marketSlot(
    "liability_inflation",
    "Its own inflation",
    "the liability’s own inflation",
    "None: it rises with the market’s.",
  ),
  marketSlot(
    "price_history",
    "Price index",
    "the price index",
    "For linked bonds given by their base index, and benefits that follow it with a lag.",
  ),
]);

export function basisSlot(name, part) {
  const { title } = SLOTS[part];
  return {
    pointer: `${basisPointer(name)}/${part}`,
    source: basisSource(name, part),
    title,
    noun: `the ${title.toLowerCase()} of “${name}”`,
    absent: "None of its own.",
  };
}

export function fill({ pointer, source: key, excludes }, value, source) {
  put(pointer, value);
  file.sources[key] = source;
  delete file.plan.market[excludes];
  delete file.sources[excludes];
}

export function curveDialog(title, chosen, take, asked = {}) {
  const isSmithWilson = ({ type }) => type === "smith_wilson";
  return uploadDialog({
    title,
    chosen,
    route: "imports/curve",
    fields: {
      type: shared(
        required(
          choice("Type of rates", {
            zero: "Zero (spot) rates",
            par: "Par yields or swap rates",
            forward: "Forward rates, each from the term before",
            smith_wilson: "Zero rates, to extend by Smith-Wilson",
            segment: "The three US segment rates",
          }),
        ),
      ),
      compounding: shared(required(choice("Compounding", labelled(COMPOUNDING)))),
      unit: UNIT,
      column: columnChoice("Column of rates"),
      day_count: choice("Day count of the swaps", labelled(DAY_COUNTS), {
        placeholder: "None: they are bond yields",
        when: ({ type }) => type === "par",
      }),
      ultimate_forward_rate: required(
        percent("Ultimate forward rate (%)", -5, 24, { when: isSmithWilson }),
      ),
      convergence_term: required(number("Reached by year", { when: isSmithWilson })),
      date: date("Day wanted, if not the latest", { fresh: true }),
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

const takeInto = (slot, value, source) =>
  replace(`${label(slot.noun)} is now from ${source.file}.`, () => fill(slot, value, source));

export const uploadCurve = (slot, chosen) =>
  curveDialog(`Upload ${slot.noun}`, chosen, ({ curve }, source) => takeInto(slot, curve, source));

export const uploadPriceIndex = (slot, chosen) =>
  uploadDialog({
    title: `Upload ${slot.noun}`,
    chosen,
    route: "imports/series",
    fields: { column: columnChoice("Column of levels") },
    query: (values) => ({ column: values.column, unit: "decimal" }),
    take: ({ dates, values }, source) => takeInto(slot, { dates, values }, source),
  });
