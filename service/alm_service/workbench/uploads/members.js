// Build the liability from a file of members, the plan's rules and a mortality table.

import { send } from "../api.js";
import { choice, number, percent, required, text } from "../form/fields.js";
import { LONGEVITY, setLongevity } from "../form/model.js";
import { file, replace } from "../store.js";
import { AS_SHOWN, pairsOption, pick, SCALE, scaleOf } from "./choices.js";
import { planFields, replaceLiability, takePlanFields } from "./liability.js";
import { uploadDialog } from "./upload.js";

const STATUSES = { active: "Active", deferred: "Deferred", retired: "Retired" };
const RISES = { inflation: "With inflation", fixed: "Not at all" };

const rises = (what) => required(choice(`${what} rise`, RISES));
const follows = (name) => ({ when: (values) => values[name] === "inflation" });

function ruleFields() {
  const isLimited = ({ deferred_cap, pension_cap, pension_floor }) =>
    [deferred_cap, pension_cap, pension_floor].some((each) => each !== undefined);
  return {
    retirement_age: number("Retirement age", { placeholder: "Each member’s own" }),
    accrual: required(number("A year earns one part of salary in", { min: 20, initial: 60 })),
    pension_rises: rises("Pensions in payment"),
    deferred_rises: rises("Deferred pensions"),
    pension_floor: percent("Least rise in payment (%)", -20, 20, follows("pension_rises")),
    pension_cap: percent("Largest rise in payment (%)", -20, 20, follows("pension_rises")),
    deferred_cap: percent("Largest deferred rise (%)", -20, 20, follows("deferred_rises")),
    volatility: required(percent("Inflation’s volatility (%)", 0, 10, { when: isLimited })),
    salary_margin: percent("Pay rises over inflation (points)", -10, 10, { placeholder: "None" }),
    survivor_share: percent("Partner’s pension (%)", 0, 100, { placeholder: "None" }),
    partnered: required(
      percent("Members with a partner (%)", 0, 100, { when: (values) => values.survivor_share }),
    ),
  };
}

/** The answers to `ruleFields`, as /v1/liabilities/cash-flows takes them. */
function rulesOf(values) {
  const phase = (kind, limits) => (kind === "fixed" ? { share: 0 } : limits);
  const { pension_floor, pension_cap, deferred_cap, survivor_share, partnered } = values;
  return {
    timing: "middle",
    as_of: values.valuation_date,
    retirement_age: values.retirement_age,
    accrual_rate: 1 / values.accrual,
    salary_rises: { margin: values.salary_margin },
    pension_rises: phase(values.pension_rises, { floor: pension_floor, cap: pension_cap }),
    deferred_rises: phase(values.deferred_rises, { cap: deferred_cap }),
    ...(survivor_share && { survivor_pension: { share: survivor_share, probability: partnered } }),
  };
}

/** The same scaling and improvement for one table, or for that of each sex. */
function adjusted(mortality, values) {
  const { multiplier, improvement, base_year } = values;
  if (mortality.type === "by_sex") {
    const [female, male] = [mortality.female, mortality.male].map((each) => adjusted(each, values));
    return { ...mortality, female, male };
  }
  const scale = { ages: [0], years: [base_year + 1], rates: [[improvement]] };
  return { ...mortality, multiplier, ...(improvement && { base_year, improvement: scale }) };
}

/** What the report's appendix says of the members and of how long they live. */
function described({ members, conventions }, rules, values) {
  const shown = (share) => `${Number((100 * share).toFixed(2))}%`;
  const count = (each) => `${each.count.toLocaleString("en")} ${each.status}`;
  const improving = values.improvement
    ? `improving by ${shown(values.improvement)} a year from ${values.base_year}`
    : "with no improvement";
  return {
    ...conventions,
    members: members.map(count).join(", "),
    retirement_age: String(rules.retirement_age ?? "each member’s own"),
    accrual: `1/${rules.accrual} of salary a year`,
    mortality: `${shown(values.multiplier ?? 1)} of the table, ${improving}`,
  };
}

function uploadMortality(members, membersSource, rules, chosen) {
  const longevity = file.model?.factors.find(({ type }) => type === "longevity") ?? LONGEVITY;
  return uploadDialog({
    title: "Upload those members’ mortality",
    chosen,
    route: "imports/mortality",
    fields: {
      multiplier: percent("Share of the table’s rates (%)", 1, 500, { placeholder: "All" }),
      improvement: required(
        percent("Yearly improvement (%)", 0, 10, { placeholder: "0 for none" }),
      ),
      base_year: required(
        number("Year of the table", { kind: "whole", when: ({ improvement }) => improvement }),
      ),
      ...(file.model && {
        longevity: required(
          percent("Longevity risk: a year’s volatility (%)", 0, 10, {
            initial: longevity.volatility,
          }),
        ),
      }),
    },
    more: {
      column: text("Columns of rates", { placeholder: "Such as female:2;male:3" }),
      unit: choice(
        "Rates are written as",
        { decimal: "Decimals", percent: "Percentages", per_thousand: "Per thousand" },
        AS_SHOWN,
      ),
    },
    query: (values) => pick(values, "column", "unit"),
    async refine(table, values, signal) {
      const body = { members, mortality: adjusted(table.mortality, values), ...rulesOf(rules) };
      const built = await send({ route: "liabilities/cash-flows", body }, signal);
      return { ...table, built, warnings: [...table.warnings, ...built.warnings] };
    },
    take: ({ built }, source, values) =>
      replace(`The liability is now built from ${membersSource.file}.`, ({ model, sources }) => {
        const conventions = { ...membersSource.conventions, ...described(built, rules, values) };
        replaceLiability(built.liability.tranches, Object.assign(membersSource, { conventions }));
        sources.mortality = source;
        takePlanFields(rules);
        if (model) setLongevity(values.longevity);
      }),
  });
}

/** The mortality table is asked for next, and the plan changes only once both are read. */
export const uploadMembers = (chosen, mortality) =>
  uploadDialog({
    title: "Upload the members",
    chosen,
    route: "imports/members",
    fields: { scale: SCALE, ...planFields(), ...ruleFields() },
    more: {
      status: choice("Every member is", STATUSES, AS_SHOWN),
      statuses: text("Unusual statuses", { placeholder: "Such as Leaver:deferred" }),
      columns: text("Columns", { placeholder: "Such as salaries:FTE pay" }),
    },
    labels: { option: "statuses", choices: STATUSES },
    query: (values) => ({
      ...pick(values, "status", "columns"),
      statuses: pairsOption(values, "label_", values.statuses),
      scale: scaleOf(values),
      as_of: values.valuation_date,
    }),
    take: ({ members }, source, values) => uploadMortality(members, source, values, mortality),
  });
