"""What the mixes' portfolios earn on every path, whether they are rebalanced or left to run off."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Array
from alm_engine.markets import MarketModel, Step
from alm_engine.plans.payments import Payments
from alm_engine.plans.projection.curves import FIXED, INDEXED, KINDS, SENSITIVE, Curves
from alm_engine.plans.projection.mixes import Portfolios
from alm_engine.plans.projection.plain import Entries, PlainPayments, is_plain
from alm_engine.plans.projection.ruled import RuledPayments
from alm_engine.plans.projection.yields import Yields
from alm_engine.surplus.revaluation import Stream


@dataclass(frozen=True, eq=False)
class HoldingsLayout:
    """The portfolios' payments, with a row for each sleeve and nothing by path.

    Each of `ruled` has the number of its sleeve. `classes` is (portfolios, asset factors).
    """

    portfolios: Portfolios
    plain: PlainPayments
    ruled: list[tuple[int, RuledPayments]]
    classes: Array
    yields: Yields

    @classmethod
    def of(cls, portfolios: Portfolios, today: Curves, years: int) -> "HoldingsLayout":
        sleeves, now = portfolios.sleeves, np.zeros(1, np.intp)
        rows = np.arange(len(sleeves)).repeat([len(each.payments.times) for each in sleeves])
        payments = Payments.joined([each.payments for each in sleeves])
        plain = [Entries.of_payments(payments, rows, today.market.valuation_date)]
        alike: dict[tuple[int, float, bool], list[Stream]] = {}
        for row, sleeve in enumerate(sleeves):
            for each in (it for it in sleeve.streams if len(it.pricing.payments)):
                if is_plain(each.tranche):
                    plain.append(Entries.of_stream(each, years, now + row, now))
                else:
                    alike.setdefault((row, each.spread, each.spread_sensitive), []).append(each)
        ruled = [(key[0], RuledPayments.of(its, (), today, years)) for key, its in alike.items()]
        model, market = today.model, today.market
        names = [model.names[place] for place in model.positions("asset")]
        classes = np.array([[each.classes.get(name, 0.0) for name in names] for each in sleeves])
        classes = portfolios.units @ classes.reshape(len(sleeves), len(names))
        table = PlainPayments.of(plain, len(sleeves), market, market)
        yields = Yields(sleeves, portfolios.units, today, years)
        return cls(portfolios, table, ruled, classes, yields)


class HoldingsYear(NamedTuple):
    """`earnings` are (portfolios, paths), and the closing `durations` (2, portfolios, paths).

    `expected` and `from_classes` are like `earnings`, and are over cash.
    """

    earnings: Array
    durations: Array
    expected: Array
    from_classes: Array | None = None


class RunOff:
    """Portfolios that are bought today and never traded. They earn their gains over cash."""

    def __init__(self, layout: HoldingsLayout, today: Curves, paths: int) -> None:
        self._layout, self._paths, self.error = layout, paths, 0.0
        self._start()
        self._figures = self._value(today, layout.plain.owed(today)[0])

    def _start(self) -> None:
        self._uplifts = [each.first_uplifts(self._paths) for _, each in self._layout.ruled]
        self._classes = np.ones((self._layout.classes.shape[1], 1))

    def advance(self, opening: Curves, step: Step, closing: Curves) -> HoldingsYear:
        plain, before = self._layout.plain, self._figures[0]
        in_payments = before - self._layout.classes @ self._classes
        expected = self._layout.yields.as_run_off(opening, in_payments) + self._premiums(opening)
        income = self._pay(opening, step, closing, plain.falling_due(opening))
        self._figures = figures = self._value(closing, plain.owed(closing)[0])
        return HoldingsYear(figures[0] + income - before * opening.cash, figures[1:3], expected)

    def _premiums(self, opening: Curves) -> Array:
        """What the classes that are held are expected to earn over cash."""
        premiums = np.expm1(opening.model.log_premiums[opening.model.positions("asset")])
        expected: Array = (self._layout.classes * premiums) @ self._classes * opening.cash
        return expected

    def _pay(self, opening: Curves, step: Step, closing: Curves, due: Array) -> Array:
        """The year's payments, with interest to its end. Classes and uplifts grow through it."""
        units = self._layout.portfolios.units
        income = np.zeros((len(units), opening.paths))
        for kind in (FIXED, INDEXED):
            weights = units @ (due[kind] + due[kind + SENSITIVE])
            growth = opening.cash * np.exp(kind * opening.surprise)
            income += opening.total(weights, opening.at_nodes[kind]) * growth
        for (row, ruled), uplifts in zip(self._layout.ruled, self._uplifts, strict=True):
            income = income + units[:, row, None] * ruled.pay(opening, closing, uplifts)[1]
        self._classes = self._classes * np.exp(step.log_assets)
        return income

    def _value(self, curves: Curves, owed: Array) -> Array:
        """(4, portfolios, paths): the value of all but cash, the dollar durations of what hedges,
        and the value that is sensitive to spreads.
        """
        layout, portfolios = self._layout, self._layout.portfolios
        figures = np.zeros((4, len(portfolios.units), curves.paths))
        figures[0] += layout.classes @ self._classes
        for kind in range(KINDS):
            by_term = portfolios.hedging @ owed[kind] * curves.grid.nodes
            weights = np.vstack((portfolios.units @ owed[kind], by_term))
            totals = curves.total(weights, curves.at_nodes[kind]).reshape(figures[:2].shape)
            if kind & INDEXED:
                totals *= np.exp(curves.surprise)
                figures[2] += totals[1]
            if kind & SENSITIVE:
                figures[3] += totals[0]
            figures[:2] += totals
        for (row, ruled), uplifts in zip(layout.ruled, self._uplifts, strict=True):
            (own, _), error = ruled.value(curves, uplifts[:, : curves.paths])
            value = portfolios.units[:, row, None] * own[0]
            figures[0] += value
            figures[1:3] += portfolios.hedging[:, row, None] * own[1:3, None]
            figures[3] += value * ruled.spread_sensitive
            self.error = max(self.error, error)
        return figures


class Rebalancing(RunOff):
    """Portfolios that start each year in today's shape. They earn their growth.

    So every year is the first one again, with its own shocks, cash rate and spread.
    """

    def __init__(self, layout: HoldingsLayout, today: Curves, paths: int) -> None:
        super().__init__(layout, today, paths)
        self._today, self._due = today, layout.plain.falling_due(today)
        self._first: tuple[Curves, Array] | None = None

    def advance(self, opening: Curves, step: Step, closing: Curves) -> HoldingsYear:
        today, before, layout = self._today, self._figures, self._layout
        first, owed = self._first or (today.next(step.shocks, closing.last_surprise), None)
        surprise = closing.last_surprise - opening.one_year_move(INDEXED)
        curves = replace(first, states=step.shocks, surprise=surprise, last_surprise=surprise)
        curves = curves.refined()
        if owed is None or curves.grid is not first.grid:
            owed = layout.plain.owed(curves)[0]
        self._first, self.error = (curves, owed), max(self.error, curves.error)
        self._start()
        expected = layout.yields.in_todays_shape(opening) + self._premiums(opening)
        from_classes = layout.classes @ (np.exp(step.log_assets) - opening.cash)
        again = replace(step, log_assets=step.log_assets - step.log_cash + np.log(today.cash))
        income, figures = self._pay(today, again, curves, self._due), self._value(curves, owed)
        from_spread = figures[3] * np.expm1(-opening.one_year_move(SENSITIVE))
        excess = (figures[0] + from_spread + income) / today.cash - before[0]
        growth = (layout.portfolios.values[:, None] + excess) * opening.cash
        durations = np.broadcast_to(before[1:3], figures[1:3].shape)
        return HoldingsYear(growth, durations, expected, from_classes)


class FundedPayments(NamedTuple):
    """What each portfolio has in payments, overlays aside: (portfolios, 1), for 1 of assets.

    `receipts` are those of the coming year, with interest to its end, and `premium` is what the
    payments are expected to gain in it over cash, as a share of cash's growth.
    """

    value: Array
    receipts: Array
    premium: Array


def funded_payments(layout: HoldingsLayout, today: Curves) -> FundedPayments:
    """A payment's mean growth is exp(L @ mu), which is its growth when the shocks are certain."""
    model, means = today.model, today.model.shock_means[:, None]
    certain = MarketModel(
        tuple(replace(it, volatility=0) for it in model.factors), model.correlations
    )
    portfolios = layout.portfolios
    units = portfolios.units * [not each.is_overlay for each in portfolios.sleeves]
    funded = replace(
        layout, portfolios=replace(portfolios, units=units), classes=0 * layout.classes
    )
    opening, none = replace(today, model=certain), np.zeros(1)
    premiums = model.log_premiums[model.positions("asset"), None]
    step, closing = Step(means, means, none, none, premiums), opening.next(means, none)
    held = RunOff(funded, opening, 1)
    value = held._figures[0]
    receipts = held._pay(opening, step, closing, funded.plain.falling_due(opening))
    left = held._value(closing, funded.plain.owed(closing)[0])[0]
    return FundedPayments(value, receipts, (left + receipts) / opening.cash - value)
