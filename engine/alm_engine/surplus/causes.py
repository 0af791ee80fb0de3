"""How each line of a book changes between two markets, one cause at a time.

A line with payments is valued again after each step: time passes as the opening market expected,
prices rise as they really did, and then the curve, expected inflation, the line's spread and the
exchange rates each become the closing ones. A cause is the difference that its step makes, so the
causes add up.

A line may have a curve of its own: its basis's, or the liability's. If the line moves with credit
spreads, `rates` is only the move of the market's curve. The rest of its own curve's is `spread`.
"""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Array, Flags
from alm_engine.errors import located
from alm_engine.liabilities import Schedule, price, resolve
from alm_engine.liabilities.periods import Period
from alm_engine.rates.calendar import DAYS_A_YEAR, day_numbers
from alm_engine.rates.exposure import net_each
from alm_engine.securities.ageing import Aged
from alm_engine.securities.valuation import ValuedSecurities
from alm_engine.surplus.line_periods import LinePeriod
from alm_engine.surplus.quoted_causes import quoted_changes
from alm_engine.surplus.revaluation import Book
from alm_engine.surplus.streams import Driver, Stream

# The causes, in the order in which they are applied.
MARKET_CAUSES = ("time", "realized_inflation", "rates", "expected_inflation", "spread", "currency")


class ChangesByCause(NamedTuple):
    """Changes in value, in money, with one figure for each line.

    Money that a line has `paid` on the way still counts in its value here.
    """

    time: Array
    realized_inflation: Array
    rates: Array
    expected_inflation: Array
    spread: Array
    paid: Array
    currency: Array

    @classmethod
    def zeros(cls, count: int) -> "ChangesByCause":
        """Return no change in any of `count` lines."""
        return cls(*np.zeros((len(cls._fields), count)))

    @property
    def total(self) -> Array:
        """The change in each line from all the causes together."""
        total: Array = np.sum([getattr(self, cause) for cause in MARKET_CAUSES], axis=0)
        return total


@dataclass(frozen=True)
class ClosingQuotes:
    """What is known of a book's lines at the close, beside the market. By default nothing moves.

    `spreads` and `index_ratios` are by a line's name. `spread_change` is the move in credit
    spreads, a decimal, for the lines that give only a spread duration. `restated` names the
    holdings whose closing statement has another exposure, or other durations.
    """

    spreads: Mapping[str, float] = field(default_factory=dict)
    index_ratios: Mapping[str, float] = field(default_factory=dict)
    spread_change: float = 0.0
    restated: Collection[str] = ()

    def stream_spread(self, stream: Stream) -> float:
        return self.spreads.get(stream.tranche.name, stream.spread)

    def security_spreads(self, book: ValuedSecurities) -> Array:
        opening = zip(book.securities, book.quotes.spreads.tolist(), strict=True)
        return np.array([self.spreads.get(each.name, spread) for each, spread in opening], float)


def changes_by_cause(book: Book, period: Period, closing: ClosingQuotes) -> ChangesByCause:
    """Take each line of a `book`, which was valued on the opening market, through the period.

    The period is between the plan's whole markets, in which each line finds its own curves.
    """
    changes = ChangesByCause.zeros(len(book.lines))
    for driver, (places, _) in book.quoted_by_driver.items():
        for cause, each in quoted_changes(book, driver, period, closing.spread_change).items():
            getattr(changes, cause)[places] = each
    for place, stream in book.streams.items():
        for cause, change in _stream_changes(stream, period, closing).items():
            getattr(changes, cause)[place] = change
    for securities, (places, indices) in book.securities.items():
        for cause, each in _security_changes(securities, period, closing).items():
            getattr(changes, cause)[places] = each[indices]
    return ChangesByCause(*(each + 0.0 for each in changes))


def _differences(
    opening: Array | float, after_each: Mapping[str, Array | float], gross: Array | float
) -> dict[str, Array]:
    """Turn the values after each cause into the changes. Rounding is judged against `gross`."""
    steps = np.diff(np.array([opening, *after_each.values()]), axis=0)
    return dict(zip(after_each, net_each(steps, np.asarray(gross)), strict=True))


class AgedSecurities(NamedTuple):
    """Securities at a period's close, on the `expected` price index and on the `actual` one.

    Each is made when it is called for, so that a large book need not be held twice more.
    """

    expected: Callable[[], Aged]
    actual: Callable[[], Aged]


def aged_securities(
    book: ValuedSecurities, period: Period, quotes: ClosingQuotes
) -> AgedSecurities:
    """Age securities to the close. They go by the calendar wherever the closing market is dated."""
    closing = period.closing
    day = book.payments.today + round(period.years * DAYS_A_YEAR)
    if closing.valuation_date:
        day = int(day_numbers([closing.valuation_date])[0])
    ratios = np.array([quotes.index_ratios.get(each.name) for each in book.securities], float)
    for denomination in book.payments.denominations:
        LinePeriod.of(period, Driver(**denomination._asdict()))  # refuses a market that lacks it

    def actual() -> Aged:
        with located("closing"):
            return book.aged(day, closing, ratios)

    return AgedSecurities(lambda: book.aged(day, None), actual)


def _security_changes(
    book: ValuedSecurities, period: Period, quotes: ClosingQuotes
) -> dict[str, Array]:
    opening = period.opening
    spreads = book.quotes.spreads
    closing_spreads = quotes.security_spreads(book)
    later = aged_securities(book, period, quotes)
    after_time = later.expected().values_with_paid(opening, spreads)
    actual = later.actual()
    new_curves = opening.with_curves_of(period.closing)
    is_foreign = any(each.currency for each in book.payments.denominations)
    closing = period.closing
    if is_foreign:
        closing = replace(
            closing, exchange_rates={**closing.exchange_rates, **opening.exchange_rates}
        )
    values = {
        "time": after_time,
        "realized_inflation": actual.values_with_paid(opening, spreads),
        "rates": actual.values_with_paid(new_curves, spreads),
        "expected_inflation": actual.values_with_paid(closing, spreads),
        "spread": actual.values_with_paid(closing, closing_spreads),
    }
    if is_foreign:
        values["currency"] = actual.values_with_paid(period.closing, closing_spreads)
    for cause, credit, gains in _credit_gains(book, actual, period):
        values[cause] = np.where(credit, values["realized_inflation"] + gains, values[cause])
    return _differences(book.present_values, values, book.gross_values) | {"paid": actual.paid}


def _credit_gains(
    book: ValuedSecurities, aged: Aged, period: Period
) -> Iterator[tuple[str, Flags, Array]]:
    """Take credit that has a curve of its own through the two causes that come before `spread`.

    Yields a cause, which of the securities it is for, and what they have gained by then, in money
    at the opening exchange rates.
    """
    owners = book.payments.owners
    spreads = book.quotes.spreads
    for key, (denomination, _, payments) in enumerate(aged.payments.parts()):
        line = LinePeriod.of(period, Driver(**denomination._asdict()))
        credit = owners.spread_sensitive & (owners.keys == key)
        if not (line.has_own_curve and credit.any() and len(payments.flows.days)):
            continue
        shock = line.market_curve_shock(payments.schedule.times)
        unmoved = payments.price(line.own.opening, spreads).present_values
        exchange_rate = period.opening.exchange_rate(denomination.currency)
        for cause, market in line.before_spreads().items():
            moved = payments.price(market, spreads, shock).present_values
            yield cause, credit, payments.totals(moved - unmoved) * exchange_rate


def payments_during(schedule: Schedule, period: Period) -> tuple[Array, Array]:
    """Return the times and the amounts of what a schedule pays within the period.

    The times are years from the close, so they are negative. A payment on the closing day is
    still owed, as it is in any valuation on that day.
    """
    later = period.aged(schedule)
    past = later.count_past()
    return later.times[:past], price(later, period.opening).payments[:past]


class AgedStream(NamedTuple):
    """Cash flows at a period's close.

    `expected` has all the payments, paid or not, with prices as the opening market expected them.
    `remaining` has those that are really left.
    """

    expected: Schedule
    remaining: Schedule


def stream_period(stream: Stream, period: Period) -> LinePeriod:
    """Return the period as these cash flows see it, which both markets must be able to value."""
    line = LinePeriod.of(period, stream.driver)
    with located("closing", "market"):
        stream.tranche.check_market(line.own.closing)
    return line


def aged_stream(stream: Stream, period: Period) -> AgedStream:
    """Age cash flows to the close of their own period, which `stream_period` gives."""
    schedule = stream.pricing.undivided
    if period.dated and stream.tranche.as_of:
        # As the closing valuation ages it, so that ageing never reads as a change.
        remaining, _ = resolve(stream.tranche, period.closing, ("opening",), ("closing", "market"))
    else:
        with located("closing"):
            later = period.aged(schedule)
        remaining = later.without_first(later.count_past())
    return AgedStream(period.as_expected().aged(schedule), remaining)


def _stream_changes(stream: Stream, period: Period, quotes: ClosingQuotes) -> dict[str, Array]:
    line = stream_period(stream, period)
    opening = line.own.opening
    closing = line.own.closing
    expected, remaining = aged_stream(stream, line.own)
    with located("closing"):
        _, amounts = payments_during(stream.pricing.undivided, line.own)
    paid = amounts.sum()
    unmoved = price(remaining, opening, stream.spread)
    values = {
        "time": price(expected, opening, stream.spread).value,
        "realized_inflation": paid + unmoved.value,
    }
    markets = {"rates": opening.discounting_on(closing.curve), "expected_inflation": closing}
    shock = None
    if stream.spread_sensitive and line.has_own_curve:
        markets = line.before_spreads()
        shock = line.market_curve_shock(unmoved.terms)
    for cause, market in markets.items():
        values[cause] = paid + price(remaining, market, stream.spread, shock).value
    values["spread"] = paid + price(remaining, closing, quotes.stream_spread(stream)).value
    values["currency"] = values["spread"] * line.exchange_growth
    changes = _differences(stream.pricing.value, values, abs(stream.pricing.value))
    return changes | {"paid": paid * line.exchange_growth}
