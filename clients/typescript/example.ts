// Measure a plan's surplus, hedge it, read a file and handle a refusal.
// Usage: node dist/example.js [URL], with any key in ALM_API_KEY.

import assert from "node:assert/strict";
import createClient from "openapi-fetch";
import type { components, paths } from "./generated/api.js";

type Schemas = components["schemas"];

const key = process.env.ALM_API_KEY;
const client = createClient<paths>({
  baseUrl: process.argv[2] ?? "http://127.0.0.1:8000",
  headers: key ? { Authorization: `Bearer ${key}` } : {},
});

/** Every calculation has warnings, and every error is a problem. */
function resultOf<Result extends { warnings: { message: string }[] }>(answer: {
  data?: Result;
  error?: Schemas["Problem"];
}): Result {
  if (!answer.data) throw new Error(answer.error?.detail);
  for (const warning of answer.data.warnings) console.warn(`Warning: ${warning.message}`);
  return answer.data;
}

/** A union narrows on its `type`. */
function describe(holding: Schemas["Holding"]): string {
  return holding.type === "bond" ? `${holding.name} (${holding.duration} years)` : holding.name;
}

const liability: Schemas["Liability"] = {
  type: "summary",
  present_value: 100,
  real_rate_duration: 15,
  inflation_duration: 7,
};
// A field that has a default, such as an equity's `beta`, may be left out.
const equities: Schemas["Holding"] = { name: "equities", type: "equity", value: 30, duration: 0 };
const bonds: Schemas["Holding"] = { name: "bonds", type: "bond", value: 60, duration: 10 };
const holdings = [equities, bonds];

const position = resultOf(
  await client.POST("/v1/surplus/duration", { body: { liability, holdings } }),
);
console.log(`Holding ${holdings.map(describe).join(" and ")}:`);
console.log(`funded ratio ${position.funded_ratio}, surplus duration ${position.surplus.duration}`);
assert.equal(position.surplus.duration, (60 * 10 - 100 * 15) / 100);

const hedge = resultOf(
  await client.POST("/v1/hedges/dual-duration", {
    body: { liability, asset_value: 90, holdings: [equities], nominal_bond_durations: [25] },
  }),
);
console.log("The dual-duration hedge:", hedge.solutions[0]);
assert.equal(hedge.solutions[0]?.nominal_bond_value, (100 * 7) / 25);

// An import's body is the file itself, so it must not be turned into JSON.
const { curve } = resultOf(
  await client.POST("/v1/imports/curve", {
    params: { query: { type: "zero", compounding: "annual", unit: "percent" } },
    body: new File(["tenor,rate\n1,4\n30,4.5\n"], "curve.csv"),
    bodySerializer: (file) => file,
    headers: { "Content-Type": "application/octet-stream" },
  }),
);
console.log("A curve from a file:", curve.rates);
assert.deepEqual(curve.rates, [0.04, 0.045]);

// A refusal points at the field: here a percentage in place of a decimal.
const { error } = await client.POST("/v1/liabilities/valuation", {
  body: {
    liability: {
      type: "cash_flows",
      tranches: [{ name: "pensions", times: [10], amounts: [100] }],
    },
    market: { curve: { type: "flat", rate: 5, compounding: "annual" } },
  },
});
console.log("Refused:", error?.detail);
assert.equal(error?.errors?.[0]?.pointer, "/market/curve/rate");

// @ts-expect-error: the compiler catches a bond that has no duration.
({ name: "gilts", type: "bond", value: 1 }) satisfies Schemas["Holding"];
