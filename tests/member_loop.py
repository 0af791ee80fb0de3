"""Members to test with, and their expected payments worked out one member at a time."""

import datetime
import math
from collections import Counter
from functools import cache, partial

import numpy as np

A, B, C = 0.00022, 0.0000027, 1.124  # the Society of Actuaries' Standard Ultimate Life Table
# For each timing, when in the year each share of a pension is paid.
PARTS = {
    "start": [(0, 1)],
    "middle": [(0.5, 1)],
    "end": [(1, 1)],
    "woolhouse": [(0, 13 / 24), (1, 11 / 24)],
}


def survival(age, years):
    return math.exp(-A * years - B * C**age * (C**years - 1) / math.log(C))


def random_members(count, seed=0):
    """Columns as a request gives them, with fractional ages."""
    random = np.random.default_rng(seed)
    ages = random.uniform(20, 95, count)
    statuses = np.where(ages >= 65, "retired", random.choice(["active", "deferred"], count))
    active = statuses == "active"

    def where(rows, values):
        return np.where(rows, values.round(2), None).tolist()

    return {
        "statuses": statuses.tolist(),
        "ages": ages.round(3).tolist(),
        "sexes": random.choice(["female", "male"], count).tolist(),
        "service_years": where(active, (ages - 19) * random.random(count)),
        "salaries": where(active, random.uniform(20_000, 90_000, count)),
        "pensions": where(~active, random.uniform(1_000, 30_000, count)),
    }


def payments_by_member(members, retirement_age=65):
    """For each member: the status, the years to retirement, and the payments in arrears."""
    names = ("statuses", "ages", "service_years", "salaries", "pensions")
    for status, age, service, salary, pension in zip(*map(members.get, names), strict=True):
        wait = 0 if status == "retired" else max(retirement_age - age, 0)
        yearly = salary * service / 60 if status == "active" else pension
        years = wait + np.arange(1, 126 - age - wait)
        alive = np.exp(-A * years - B * C**age * (C**years - 1) / math.log(C))
        yield status, wait, yearly * alive


def a_table(first, last, level, improving=0.0):
    """Made-up rates near Makeham's, with a scale that varies by age and year."""
    ages = list(range(first, last + 1))
    chances = [round(min(level * (1 - survival(age, 1)), 0.5), 7) for age in ages]
    chances[-1] = 1 if last == 120 else chances[-1]
    table = {"type": "table", "ages": ages, "death_probabilities": chances}
    if not improving:
        return table
    ages, years = list(range(20, 111)), list(range(2008, 2036))
    rates = [
        [round(improving * (1.3 - age / 100 + 0.4 * math.sin(year / 3)), 5) for year in years]
        for age in ages
    ]
    return table | {
        "base_year": 2010,
        "improvement": {"ages": ages, "years": years, "rates": rates},
    }


def every_feature(members):
    """A request for /v1/liabilities/cash-flows."""

    def by_sex(first, last, level, **more):
        female, male = a_table(first, last, level, 0.012), a_table(first, last, 1.4 * level, 0.016)
        return {"type": "by_sex", "female": female | more, "male": male | more}

    return {
        "members": members,
        "as_of": "2025-03-31",
        "mortality": {
            "type": "by_status",
            "before_retirement": by_sex(16, 80, 0.7),
            "retired": by_sex(52, 120, 1.2, multiplier=0.95, age_shift=-1),
            "survivor": by_sex(55, 120, 1.5),
        },
        "timing": "middle",
        "retirement_age": 65,
        "salary_scale": {"ages": [18, 35, 50, 70], "levels": [1, 1.6, 1.9, 2]},
        "salary_rises": {"margin": 0.01},
        "deferred_rises": {"share": 0.5},
        "pension_rises": {"share": 0.8},
        "survivor_pension": {"share": 0.5, "probability": 0.8},
        "lump_sum": {"share": 0.2, "commutation_factor": 16},
        "withdrawal": {
            "ages": list(range(18, 60)),
            "probabilities": [round(0.15 * 0.94**year, 4) for year in range(42)],
        },
        "early_retirement": {
            "ages": list(range(55, 65)),
            "probabilities": [0.03] * 5 + [0.2] + [0.1] * 4,
            "yearly_reduction": 0.04,
        },
        "future_service": True,
        "new_entrants": {
            "ages": [24, 31.5],
            "sexes": ["female", "male"],
            "salaries": [28_000, 39_000],
            "counts": [2, 1],
            "years": 10,
            "growth": 0.02,
        },
    }


class Loop:
    """A request's present values, one member and one way out at a time, on flat annual rates.

    It shares no code with the engine. Each member has the table of their own day of birth.
    """

    def __init__(self, request, rate, inflation):
        self.request, self.discount = request, 1 / (1 + rate)
        self.pay, self.deferred, self.pension = (
            1 + request[name].get("share", 1) * inflation + request[name].get("margin", 0)
            for name in ("salary_rises", "deferred_rises", "pension_rises")
        )
        day = datetime.date.fromisoformat(request["as_of"])
        self.today = day.year + (day - day.replace(month=1, day=1)).days / 365
        self.log_factors = {}

    def values(self):
        """By group, with the coming year's `accrual` and `payroll`."""
        members, totals = self.request["members"], Counter()
        for row in zip(*members.values(), strict=True):
            member = dict(zip(members, row, strict=True))
            for name, value in self.member(member).items():
                totals[name] += value * member.get("counts", 1)
        if entrants := self.request.get("new_entrants"):
            columns = map(entrants.get, ("ages", "sexes", "salaries", "counts"))
            for age, sex, salary, count in zip(*columns, strict=True):
                member = {"statuses": "active", "ages": age, "sexes": sex, "salaries": salary}
                for year in range(1, entrants["years"] + 1):
                    value = self.member(member | {"service_years": 0}, year)["future service"]
                    joining = count * (1 + entrants["growth"]) ** (year - 1)
                    totals["new entrants"] += joining * value * (self.pay * self.discount) ** year
        return totals

    def chances(self, status, sex, born):
        """The chance of death at each age that the table has."""
        table = self.request["mortality"][status][sex]
        ages = np.array(table["ages"]) - table.get("age_shift", 0)
        base = np.array(table["death_probabilities"], float)
        if (status, sex) not in self.log_factors:
            scale, years = table["improvement"], range(table["base_year"] + 1, 2300)
            rows = [scale["rates"][np.abs(np.array(scale["ages"]) - age).argmin()] for age in ages]
            columns = [min(year, scale["years"][-1]) - scale["years"][0] for year in years]
            logs = np.log(1 - np.array(rows)[:, columns]).cumsum(axis=1)
            self.log_factors[status, sex] = np.insert(logs, 0, 0, axis=1)
        logs, rows = self.log_factors[status, sex], np.arange(len(ages))
        year, part = np.divmod(np.maximum(born + ages - table["base_year"], 0), 1)
        year = year.astype(int)
        improved = np.exp(logs[rows, year] * (1 - part) + logs[rows, year + 1] * part)
        rates = np.where(base == 1, 1, base * table.get("multiplier", 1) * improved)
        return dict(zip(ages.tolist(), rates.tolist(), strict=True))

    def survivors(self, statuses, sex, born):
        """A function of age. Each of the statuses overrides those before it."""
        chances = {}
        for status in statuses:
            chances |= self.chances(status, sex, born)
        alive = np.cumprod([1] + [1 - chances[age] for age in sorted(chances)])
        return partial(np.interp, xp=min(chances) + np.arange(len(alive)), fp=alive)

    def exits(self, age, normal):
        """For each way out: its chance, the ages of leaving and of the pension, and its cut."""
        withdrawal, early = (self.request.get(name) for name in ("withdrawal", "early_retirement"))
        staying = 1
        for birthday in range(math.floor(age), math.ceil(normal)):
            if early and birthday >= age and birthday in early["ages"]:
                place = early["ages"].index(birthday)
                chance = staying * early["probabilities"][place]
                cut = early.get("yearly_reduction", 0) * (normal - birthday)
                cut = early["reductions"][place] if "reductions" in early else cut
                yield chance, birthday, birthday, cut
                staying -= chance
            if withdrawal and birthday in withdrawal["ages"]:
                begin, end = max(birthday, age), min(birthday + 1, normal)
                yearly = withdrawal["probabilities"][withdrawal["ages"].index(birthday)]
                chance = staying * (1 - (1 - yearly) ** (end - begin))
                yield chance, (begin + end) / 2, normal, 0
                staying -= chance
        yield staying, normal, normal, 0

    def member(self, member, joins=0):
        request, status, age, sex = self.request, *map(member.get, ("statuses", "ages", "sexes"))
        born = self.today + joins - age
        working = self.survivors(["before_retirement"], sex, born)
        retired = self.survivors(["retired"], sex, born)
        terms = request.get("survivor_pension") or {"share": 0, "probability": 0}
        older = terms.get("age_difference", 3) * (1 if sex == "female" else -1)
        other = "male" if sex == "female" else "female"
        partner = self.survivors(["before_retirement", "retired"], other, born - older)
        widowed = self.survivors(["before_retirement", "survivor"], other, born - older)
        married = member.get("partner_probabilities")
        married = terms["probability"] if married is None else married
        lump = (status != "retired" and request.get("lump_sum")) or Counter()

        def annuities(start, part):
            """The member's and the partner's, paid at this part of each year."""
            years = np.arange(math.ceil(125 - min(start, start + older)))
            own, theirs = start + years, start + older + years
            worth = (self.pension * self.discount) ** (years + part) / retired(start)
            # Those widowed in each year, for each survivor on their new table at its end.
            after = np.maximum(widowed(theirs + 1), 1e-300)
            newly = (retired(own) - retired(own + 1)) * partner(theirs + 1)
            earlier = np.cumsum(np.append(0, np.where(after > 1e-300, newly / after, 0)))[:-1]
            this_year = (retired(own) - retired(own + part)) * partner(theirs + part)
            paid = (earlier * widowed(theirs + part) + this_year) / partner(start + older)
            return np.array([retired(own + part) @ worth, paid @ worth])

        @cache
        def worth_today(start):
            """Of a pension of 1 at the age `start`."""
            own, theirs = sum(
                share * annuities(start, part) for part, share in PARTS[request["timing"]]
            )
            value = (1 - lump["share"]) * own + lump["share"] * lump["commutation_factor"]
            value += married * terms["share"] * theirs
            return value * working(start) / working(age) * self.discount ** (start - age)

        if status == "retired":
            return {status: member["pensions"] * worth_today(age)}
        normal = max(member.get("retirement_ages") or request["retirement_age"], age)
        if status == "deferred":
            rises = self.deferred ** (normal - age)
            return {status: member["pensions"] * rises * worth_today(normal)}
        scale = request["salary_scale"]
        level, values = partial(np.interp, xp=scale["ages"], fp=scale["levels"]), Counter()
        for chance, leaves, start, cut in self.exits(age, normal):
            salary = member["salaries"] * level(leaves) / level(age) * self.pay ** (leaves - age)
            pension = salary / 60 * (1 - cut) * self.deferred ** (start - leaves)
            a_year = chance * pension * worth_today(start)
            values["active"] += a_year * member["service_years"]
            values["future service"] += a_year * (leaves - age)
            values["accrual"] += a_year * min(leaves - age, 1)
            values["payroll"] += chance * member["salaries"] * min(leaves - age, 1)
        return values
