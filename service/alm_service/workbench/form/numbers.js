// Numbers as people type them. A browser's own number field drops what it cannot read, so that
// `60bn` is 60 and `1,5` is 15. Here all of the text counts, or it is refused.

const NUMBER =
  /^([-+]?)([£$€¥]?)\s*((?:[1-9]\d{0,2}(?:,\d{3})+|\d+)(?:\.\d*)?|\.\d+)(?:e([-+]?\d+))?\s*(.*)$/i;
const POWERS = { k: 3, thousand: 3, m: 6, mn: 6, million: 6, b: 9, bn: 9, billion: 9, tn: 12 };
const EXAMPLES = { money: "1,250,000 or 60bn", percent: "2.5", number: "12.5", whole: "10" };

/** Shifts the decimal point as text, so that 4.1% is 0.041 and not 0.040999999999999995. */
function shifted(value, places) {
  const [digits, exponent] = value.toExponential().split("e");
  return Number(`${digits}e${Number(exponent) + places}`);
}

/** The power of ten that a suffix stands for. With one, money is in full, whatever the plan's unit. */
function powerOf(suffix, kind, moneyUnit) {
  if (kind === "percent") return { "": -2, "%": -2, bp: -4, bps: -4 }[suffix];
  if (!suffix) return 0;
  return kind === "money" ? POWERS[suffix] - Math.log10(moneyUnit) : NaN;
}

export function parseNumber(text, kind, moneyUnit = 1) {
  const [, sign, symbol, digits, exponent = 0, suffix] =
    text.trim().replace("−", "-").match(NUMBER) ?? [];
  const power = powerOf(suffix?.toLowerCase(), kind, moneyUnit);
  const value = Number(`${sign}${digits?.replaceAll(",", "")}e${Number(exponent) + power}`);
  const fits = (kind !== "whole" || Number.isInteger(value)) && (kind === "money" || !symbol);
  if (Number.isFinite(value) && fits) return value;
  const noun = kind === "whole" ? "a whole number" : "a number";
  throw new Error(`“${text}” cannot be read as ${noun}. Write it like ${EXAMPLES[kind]}.`);
}

export function showNumber(value, kind) {
  if (typeof value !== "number") return String(value);
  if (kind === "percent") return String(shifted(value, 2));
  return kind === "money"
    ? value.toLocaleString("en", { maximumSignificantDigits: 17 })
    : String(value);
}
