"""The one collateral test: what counts towards a fund's headroom, and the moves it must outlast.

After a move in markets, with everything repriced, headroom is

    cash + eligible sleeves × (1 - haircut) + what derivatives are worth - what is owed on repo

A leveraged pooled fund backs its own exposure, and any loss past its own value comes off too.
Headroom must stay at 0 or more at every size of each move, up to that move's buffer.
`collateral.py` searches it for one fund. The optimizer takes it as linear constraints, and
projections as weights.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from alm_engine.arrays import Array, Flags, Indices
from alm_engine.errors import InputError
from alm_engine.frames import convert_fields
from alm_engine.notices import Notice
from alm_engine.rates import Market, Shift, Shock
from alm_engine.surplus import Assets, Book, Holding, parallel_shock
from alm_engine.surplus.repricing import Move
from alm_engine.surplus.revaluation import Line
from alm_engine.wording import listed, money

UK_STRESS_BUFFER = 0.025  # the least that UK guidance allows
INFLATION_BUFFER = 0.005
LARGEST_CURRENCY_MOVE = 0.9

# Each gives the shock for a size of 0 or more. Inflation moves with nominal rates held, as in ie01.
MOVES: dict[str, Callable[[float], Shock]] = {
    "rates_rise": parallel_shock,
    "rates_fall": lambda size: parallel_shock(-size),
    "inflation_rise": lambda size: Shock(real=Shift.parallel(-size)),
    "inflation_fall": lambda size: Shock(real=Shift.parallel(size)),
}
# All foreign currencies move together, in each of these directions.
CURRENCY_MOVES = {"currencies_rise": 1.0, "currencies_fall": -1.0}

_HAIR = 1e-6  # of a buffer: constraints reach this far past it, so that rounding fails no fund
_PIECE = 0.01  # the longest stretch of a move that one cubic stands for
# From a cubic's values at four evenly spaced points to its four Bézier control points.
_TO_BEZIER = np.array([[6, 0, 0, 0], [-5, 18, -9, 2], [2, -9, 18, -5], [0, 0, 0, 6]]) / 6
# From those to the inner control points of its two halves, which lie closer to it, and its end.
_HALVED = np.array([[2, 2, 0, 0], [1, 2, 1, 0], [0, 1, 2, 1], [0, 0, 2, 2], [0, 0, 0, 4]]) / 4


@dataclass(frozen=True)
class CollateralPolicy:
    """What a fund may post, and the moves that it must withstand. All are decimals.

    `eligible` gives the haircut of each sleeve that can be posted. Rates move either way by
    `stress_buffer` plus `operational_buffer`, and breakeven inflation by `inflation_buffer`.
    Foreign currencies move by `currency_buffer`, which a fund that holds forwards must give.
    """

    eligible: Mapping[str, float] = field(default_factory=dict)
    stress_buffer: float = UK_STRESS_BUFFER
    operational_buffer: float | None = None
    inflation_buffer: float | None = None
    currency_buffer: float | None = None

    def __post_init__(self) -> None:
        convert_fields(self)
        for sleeve, haircut in self.eligible.items():
            if not 0 <= haircut < 1:
                message = "A haircut is a decimal from 0 to under 1, such as 0.02."
                raise InputError(message, "eligible", sleeve)
        for name in ("stress_buffer", "operational_buffer", "inflation_buffer"):
            if (getattr(self, name) or 0) < 0:
                raise InputError("A buffer is the size of a move. Give 0 or more.", name)
        if not 0 <= (self.currency_buffer or 0) < LARGEST_CURRENCY_MOVE:
            message = f"Give a decimal from 0 to under {LARGEST_CURRENCY_MOVE}, such as 0.15."
            raise InputError(message, "currency_buffer")

    @property
    def rate_buffer(self) -> float:
        """The stress and operational buffers together."""
        return self.stress_buffer + (self.operational_buffer or 0.0)

    @property
    def buffers(self) -> dict[str, float]:
        """The size to withstand of each of `MOVES`."""
        inflation = INFLATION_BUFFER if self.inflation_buffer is None else self.inflation_buffer
        return {
            "rates_rise": self.rate_buffer,
            "rates_fall": self.rate_buffer,
            "inflation_rise": inflation,
            "inflation_fall": inflation,
        }

    def notices(self, has_inflation_risk: bool) -> list[Notice]:
        """Warn of buffers that are thin, or that were left to a default."""
        notices = []
        if self.stress_buffer < UK_STRESS_BUFFER:
            message = (
                f"stress_buffer is {self.stress_buffer:g}; UK guidance sets it at "
                f"{UK_STRESS_BUFFER} or more."
            )
            notices.append(Notice("below-uk-guidance", message))
        if self.operational_buffer is None:
            message = (
                "operational_buffer is taken as 0. UK guidance expects one beside stress_buffer."
            )
            notices.append(Notice("assumed", message))
        if self.inflation_buffer is None and has_inflation_risk:
            notices.append(Notice("assumed", f"inflation_buffer is taken as {INFLATION_BUFFER}."))
        return notices


def counts_in_full(holding: Holding) -> bool:
    """Cash, derivatives and repo count at their signed value, whatever their sleeve."""
    return holding.is_cash or holding.is_derivative or holding.is_repo


def pooled_funds(assets: Assets) -> Flags:
    """Which holdings are leveraged bond funds. A convexity of 0 only asks for a straight line."""
    pooled = np.zeros(len(assets.holdings), bool)
    for place, fund in assets.forms.quoted.items():
        pooled[place] = fund.is_leveraged and fund.value > 0 and bool(fund.convexity)
    return pooled


def headroom_weights(assets: Assets, eligible: Mapping[str, float]) -> Array:
    """The share of each holding's signed value that counts as headroom, with shape (holdings,)."""
    weights = np.zeros(len(assets.holdings))
    for place, valued in enumerate(assets.holdings):
        holding = valued.holding
        if counts_in_full(holding):
            weights[place] = 1.0
        elif holding.is_insured:
            continue
        elif (haircut := eligible.get(holding.sleeve_name)) is not None:
            # A short position is a debt, which no haircut makes smaller.
            weights[place] = 1.0 if assets.values[place] < 0 else 1 - haircut
    return weights


def eligible_notices(assets: Assets, eligible: Mapping[str, float]) -> list[Notice]:
    """Warn of an eligible sleeve that adds nothing: one that is misspelt, or holds a buy-in."""
    notices = []
    if missing := [sleeve for sleeve in eligible if sleeve not in assets.sleeves]:
        message = (
            f"The fund holds nothing in {listed(missing, repr, most=5)}, so that adds no "
            f"collateral. Its sleeves are {listed(list(assets.sleeves), repr)}."
        )
        notices.append(Notice("eligible-not-held", message))
    holdings = (each.holding for each in assets.holdings)
    if insured := [
        each.name for each in holdings if each.is_insured and each.sleeve_name in eligible
    ]:
        message = (
            f"A buy-in cannot be posted, so {listed(insured, repr, most=5)} adds no collateral, "
            "though its sleeve is eligible."
        )
        notices.append(Notice("no-effect", message))
    return notices


@dataclass(frozen=True, eq=False)
class Pool:
    """The holdings that count towards headroom. Each array has a figure for each of `book`.

    Those that are `margined` count as they stand, debts included. The rest are posted, and are
    never worth less than 0, but for `pooled` funds, which then call for capital. `settled` is the
    part of today's value that is left out. `places` are the holdings' own in the fund.
    """

    book: Book
    weights: Array
    margined: Flags
    settled: Array
    pooled: Flags
    places: Indices

    @classmethod
    def of_fund(
        cls, assets: Assets, market: Market | None, eligible: Mapping[str, float]
    ) -> "Pool":
        """The holdings of a whole fund that can add to its headroom, or take from it."""
        weights = headroom_weights(assets, eligible)
        pooled = pooled_funds(assets)
        places = np.flatnonzero((weights != 0) | pooled)
        counted = [assets.holdings[place] for place in places.tolist()]
        book = Book([Line.held(each) for each in counted], market)
        in_full = np.array([counts_in_full(each.holding) for each in counted], bool)
        margined = in_full | (book.values < 0)
        return cls(book, weights[places], margined, np.zeros(len(places)), pooled[places], places)

    @property
    def today(self) -> Array:
        """What each holding adds to headroom now, in money."""
        return (self.book.values - self.settled) * self.weights

    def after(self, shocks: Sequence[Shock | Move]) -> Array:
        """What each holding adds to headroom after each shock, with shape (shocks, holdings)."""
        try:
            changes = self.book.reprice(shocks)
        except InputError as error:
            error.path = error.path[1:]  # the shocks are the test's own, and no part of a request
            raise
        values = self.book.values - self.settled + changes
        counted = np.where(self.margined, values, np.maximum(values, 0)) * self.weights
        return counted + np.where(self.pooled, np.minimum(values, 0), 0)

    @property
    def currencies(self) -> list[str]:
        """The foreign currencies of the holdings that count."""
        named = (line.denomination.currency for line in self.book.lines)
        return list(dict.fromkeys(filter(None, named)))

    def in_foreign_currencies(self) -> Array:
        """What each holding adds to headroom if every foreign currency doubles, in money.

        Values are linear in exchange rates, so this gives the effect of a move of any size.
        """
        if not self.currencies:
            return np.zeros(len(self.weights))
        (doubled,) = self.after([Move(currencies=dict.fromkeys(self.currencies, 1.0))])
        gains: Array = doubled - self.today
        return gains

    def require_currency_buffer(self, policy: CollateralPolicy) -> None:
        """Forwards are margined on exchange rates, and no one size of move suits every fund."""
        holdings = (line.holding for line in self.book.lines)
        forward = next((each for each in holdings if each and each.is_forward), None)
        if forward and policy.currency_buffer is None:
            raise InputError(
                f"{forward.name!r} is a currency forward, which draws margin as exchange rates "
                "move. Give currency_buffer, the move to withstand, such as 0.15.",
                "currency_buffer",
            )

    def untested_currency_notices(self, policy: CollateralPolicy) -> list[Notice]:
        """Warn of exchange rates that are not tested, or that offset only by moving together."""
        if not self.currencies:
            return []
        if policy.currency_buffer is not None:
            return self._offsetting_currency_notices(policy.currency_buffer)
        message = (
            f"Headroom of {money(float(self.in_foreign_currencies().sum()), 3)} is in "
            f"{listed(self.currencies)}, and no move in exchange rates is tested. Give "
            "currency_buffer."
        )
        return [Notice("assumed", message)]

    def _offsetting_currency_notices(self, buffer: float) -> list[Notice]:
        named = np.array([line.denomination.currency for line in self.book.lines])
        gains = self.in_foreign_currencies()
        exposures = np.array([gains[named == currency].sum() for currency in self.currencies])
        loss = buffer * float(np.abs(exposures).sum())
        headroom = float(self.today.sum())
        if loss <= headroom or not exposures.min() < 0 < exposures.max():
            return []
        message = (
            f"The test moves {listed(self.currencies)} together, so their margins offset. If each "
            f"moved by {buffer:g} against the fund, it would lose {money(loss, 3)}, against "
            f"headroom of {money(headroom, 3)}."
        )
        return [Notice("currencies-offset", message)]


def headroom_rows(assets: Assets, market: Market | None, policy: CollateralPolicy) -> Array:
    """The test as linear constraints, in money, with shape (rows, holdings).

    A fund with `units` of each holding passes if `rows @ units >= 0`. Each move is cut into pieces
    that are short enough to be cubics. A cubic is never below the least of its Bézier control
    points, so the rows hold those, and headroom cannot dip below 0 between them.
    The rows stand for the same moves whatever the assets, so those of two lists can be joined.
    """
    pool = Pool.of_fund(assets, market, policy.eligible)
    pool.require_currency_buffer(policy)
    today = pool.today
    rows = [today]
    for name, buffer in policy.buffers.items():
        pieces = int(np.ceil(buffer / _PIECE - _HAIR))
        if not pieces:
            continue
        sizes = np.linspace(0, buffer * (1 + _HAIR), 3 * pieces + 1)[1:]
        along = np.vstack((today, pool.after([MOVES[name](size) for size in sizes.tolist()])))
        for first in range(0, 3 * pieces, 3):
            piece = along[first : first + 4]
            # A value that reaches 0 here has a kink, and is no cubic. It counts at its least.
            kinked = ~pool.margined & (piece.min(axis=0) <= 0) & (piece.max(axis=0) >= 0)
            rows.extend(_HALVED @ _TO_BEZIER @ np.where(kinked, piece.min(axis=0), piece))
    if policy.currency_buffer:
        moved = policy.currency_buffer * (1 + _HAIR) * pool.in_foreign_currencies()
        rows += [today + direction * moved for direction in CURRENCY_MOVES.values()]
    by_holding = np.zeros((len(rows), len(assets.holdings)))
    by_holding[:, pool.places] = rows
    return by_holding
