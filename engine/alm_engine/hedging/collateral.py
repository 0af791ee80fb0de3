"""How far markets can move before a fund, or a leveraged hedge, has used all its collateral."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from types import MappingProxyType

import numpy as np

from alm_engine.arrays import Array, Numbers
from alm_engine.checks import require_known
from alm_engine.errors import InputError
from alm_engine.frames import accepts_pandas
from alm_engine.hedging.headroom import (
    CURRENCY_MOVES,
    LARGEST_CURRENCY_MOVE,
    MOVES,
    UK_STRESS_BUFFER,
    CollateralPolicy,
    Pool,
    eligible_notices,
)
from alm_engine.hedging.headroom_path import HeadroomPath
from alm_engine.hedging.instruments import refuse_buy_ins
from alm_engine.notices import Notice, undefined
from alm_engine.rates import BASIS_POINT, Market, Shock
from alm_engine.surplus import Assets, Book, Holding, parallel_shock, value_holdings
from alm_engine.surplus.holdings import Valued, require_one_currency
from alm_engine.wording import listed, money

LARGEST_RISE = 0.25  # the largest move that is searched, unless a buffer is larger

_ROUNDING = 1e-10  # of all that counts: collateral that was sized to a buffer meets it
_MATERIAL = 0.02  # of the collateral


@dataclass(frozen=True)
class CollateralCall:
    """The position after a `rise`. All else is in money; collateral is after haircuts."""

    rise: float
    call: float
    collateral_value: float
    headroom: float
    top_up: float


@dataclass(frozen=True)
class CollateralStress:
    """The size of the move that uses all the collateral, if any, and the `buffer` to withstand.

    Both are decimals. `top_up` is the cash to add today so that it does withstand it.
    """

    exhausting_move: float | None
    buffer: float
    top_up: float

    @property
    def meets_buffer(self) -> bool:
        return self.top_up == 0


@dataclass(frozen=True)
class CollateralAdequacy:
    """The test of a rise in yields, with `stresses` for the other directions, by name.

    `exhausting_rise` and `spare_rise` are `None` if no rise searched uses all the collateral.
    """

    hedge_pv01: float
    collateral_value: float
    exhausting_rise: float | None
    required_rise: float
    spare_rise: float | None
    meets_stress_buffer: bool
    meets_buffers: bool
    top_up: float
    calls: Sequence[CollateralCall]
    notices: tuple[Notice, ...]
    stresses: Mapping[str, CollateralStress] = field(default_factory=dict)

    @property
    def meets_all(self) -> bool:
        return self.meets_buffers and all(each.meets_buffer for each in self.stresses.values())

    @property
    def top_up_all(self) -> float:
        """The cash to add today so that the rise and every other stress are withstood."""
        return max([self.top_up, *(each.top_up for each in self.stresses.values())])


@accepts_pandas
def fund_collateral(
    holdings: Sequence[Holding],
    market: Market | None,
    policy: CollateralPolicy,
    rises: Numbers = (),
) -> CollateralAdequacy:
    """Test a whole fund's headroom against each move of the policy, and at each of `rises`.

    `holdings` include the margin that the fund has posted, and not what it has received. So past
    losses on derivatives count against the collateral.
    """
    assets = value_holdings(holdings, market)
    adequacy = assess_fund(assets, market, policy, rises)
    return replace(adequacy, notices=(*assets.notices, *adequacy.notices))


def assess_fund(
    assets: Assets, market: Market | None, policy: CollateralPolicy, rises: Numbers = ()
) -> CollateralAdequacy:
    """`fund_collateral` for holdings that are already valued, without their own notices."""
    pool = Pool.of_fund(assets, market, policy.eligible)
    adequacy = _assess(pool, policy, rises, eligible_notices(assets, policy.eligible))
    pooled = [*_pooled_notices(pool, adequacy), *_exhausted_fund_notices(pool, policy.rate_buffer)]
    return replace(adequacy, notices=(*adequacy.notices, *pooled))


def _exhausted_fund_notices(pool: Pool, buffer: float) -> list[Notice]:
    """Warn of each pooled fund whose own value is gone before yields have risen by the buffer."""
    gone = []
    for place in np.flatnonzero(pool.pooled).tolist():
        line = pool.book.lines[place]
        value = line.exposure.value
        duration = line.exposure.dollar_duration
        # The first root of value - duration × rise + convexity × rise² / 2, in money.
        discriminant = duration**2 - 2 * value * (line.exposure.dollar_convexity or 0.0)
        if duration > 0 and discriminant >= 0:
            rise = 2 * value / (duration + math.sqrt(discriminant))
            if rise < buffer:
                gone.append(f"{line.name!r} at {rise / BASIS_POINT:,.0f} basis points")
    if not gone:
        return []
    message = (
        f"A rise in yields within the buffer uses up a leveraged fund's own value: "
        f"{listed(gone, most=5)}. Its manager would call for capital, or cut the hedge, before "
        "then. The test meets its further losses from the fund's collateral."
    )
    return [Notice("pooled-fund-exhausted", message)]


def _pooled_notices(pool: Pool, adequacy: CollateralAdequacy) -> list[Notice]:
    """An overlay with a value may be a pooled fund, whose value backs only its own exposure."""
    holdings = [line.holding for line in pool.book.lines if line.holding]
    pooled = np.array([each.is_quoted and each.is_overlay for each in holdings], bool)
    pooled = (pooled & (pool.book.values > 0)) | (pool.pooled & (pool.weights > 0))
    if not pooled.any():
        return []

    def headroom(rise: float) -> float:
        (parts,) = pool.after([parallel_shock(rise)])
        return float(np.where(pooled, np.minimum(parts, 0), parts).sum())

    apart = HeadroomPath(headroom, _rounding(pool))
    exhausting = apart.exhausting_move(LARGEST_RISE)
    if exhausting is None:
        return []
    if adequacy.exhausting_rise is not None and adequacy.exhausting_rise < exhausting + BASIS_POINT:
        return []
    names = [each.name for each, is_pooled in zip(holdings, pooled, strict=True) if is_pooled]
    message = (
        f"The value of {listed(names, repr, most=5)} counts as collateral for the fund's "
        "other holdings. A pooled fund's value backs only its own exposure, and the "
        f"collateral then {_lasts(apart)}. Give a pooled fund as a bond outside eligible."
    )
    return [Notice("pooled-fund-counted", message)]


@accepts_pandas
def collateral_adequacy(
    hedge: Sequence[Holding],
    collateral: Sequence[Holding],
    market: Market | None = None,
    stress_buffer: float = UK_STRESS_BUFFER,
    operational_buffer: float | None = None,
    rises: Numbers = (),
    haircuts: Mapping[str, float] = MappingProxyType({}),
    inflation_buffer: float | None = None,
    currency_buffer: float | None = None,
) -> CollateralAdequacy:
    """The same test for one `hedge`, whose losses from today on are met from `collateral`.

    The collateral is what is free today, so past losses are left out. `haircuts` are decimals, by
    the name of each piece of collateral.
    """
    refuse_buy_ins(hedge, "hedge", "Remove it, since it draws no margin.")
    refuse_buy_ins(collateral, "collateral", "Remove it.")
    hedging = value_holdings(hedge, market, "hedge")
    require_one_currency(collateral, market, "collateral", hedge)
    posted = value_holdings(collateral, market, "collateral")
    book = Book([*Book.held(hedging, market).lines, *Book.held(posted, market).lines], market)
    margined = np.arange(len(book.lines)) < len(hedge)
    weights = np.append(np.ones(len(hedge)), _accepted(posted, haircuts))
    places = np.arange(len(weights))
    pool = Pool(book, weights, margined, book.values * margined, np.zeros_like(margined), places)
    policy = CollateralPolicy(
        {}, stress_buffer, operational_buffer, inflation_buffer, currency_buffer
    )
    notices = [*hedging.notices, *posted.notices]
    if hedging.total.pv01 <= 0:
        message = "The hedge loses nothing as yields rise. Check its signs, and see stresses."
        notices.append(Notice("no-loss-on-rise", message))
    notices += _counted_twice_notices(pool, hedging, posted)
    return _assess(pool, policy, rises, notices)


def _counted_twice_notices(pool: Pool, hedge: Assets, collateral: Assets) -> list[Notice]:
    """Warn where bonds that are out on repo seem to be listed as free to post as well."""
    financed = [each for each in hedge.holdings if each.holding.is_bond and each.exposure.value > 0]
    marks = {mark for each in financed for mark in _marks(each)}
    suspects = np.array([not marks.isdisjoint(_marks(each)) for each in collateral.holdings])
    cause = "is in hedge too"
    if not financed and any(_is_repo_debt(each) for each in hedge.holdings):
        suspects = np.array([each.holding.is_bond for each in collateral.holdings])
        cause = "may be what the repo in hedge is borrowed against, since hedge has no bonds"
    if not suspects.any():
        return []
    names = [collateral.holdings[place].holding.name for place in np.flatnonzero(suspects).tolist()]
    kept = np.append(np.ones(len(hedge.holdings)), ~suspects)
    without = _path(replace(pool, weights=pool.weights * kept), parallel_shock)
    message = (
        f"The collateral {listed(names, repr, most=5)} {cause}. Bonds that are out on repo are "
        f"not free to post, and without these the collateral {_lasts(without)}. List only the "
        "part that is free, or send the whole fund as holdings."
    )
    return [Notice("collateral-counted-twice", message)]


def _is_repo_debt(valued: Valued) -> bool:
    return valued.holding.is_repo and valued.exposure.value < 0


def _marks(valued: Valued) -> list[object]:
    """What tells one bond from another, whatever amount is held: its name, and its term."""
    holding = valued.holding
    if not holding.is_bond:
        return []
    if holding.is_security:
        return [holding.name, (holding.type, holding.ends_on)]
    durations = (valued.exposure.duration, valued.exposure.inflation_duration)
    return [holding.name, tuple(round(each or 0.0, 9) for each in durations)]


def _lasts(rising: HeadroomPath) -> str:
    rise = rising.exhausting_move(LARGEST_RISE)
    if rise is None:
        return f"outlasts a rise of {LARGEST_RISE / BASIS_POINT:,.0f} basis points"
    return f"runs out at a rise of {rise / BASIS_POINT:,.0f} basis points"


def _accepted(collateral: Assets, haircuts: Mapping[str, float]) -> Array:
    """The share of each piece of collateral that its haircut leaves."""
    accepted = {each.holding.name: 1.0 for each in collateral.holdings}
    for name, haircut in haircuts.items():
        require_known(name, accepted, "collateral", "haircuts", name)
        accepted[name] -= haircut
    for index, each in enumerate(collateral.holdings):
        if each.exposure.value < 0 or each.exposure.basis != each.exposure.value:
            raise InputError(
                f"{each.holding.name!r} is a debt or an overlay, which cannot be posted. "
                "Put it in hedge.",
                *("collateral", index),
            )
    return np.array(list(accepted.values()))


def _assess(
    pool: Pool, policy: CollateralPolicy, rises: Numbers, known: Sequence[Notice]
) -> CollateralAdequacy:
    pool.require_currency_buffer(policy)
    margins: dict[float, float] = {}  # what the margined holdings count for, at each rise tried

    def after_rise(rise: float) -> float:
        (parts,) = pool.after([parallel_shock(rise)])
        margins[rise] = float(parts[pool.margined].sum())
        return float(parts.sum())

    paths = {name: _path(pool, MOVES[name]) for name in policy.buffers}
    rising = paths["rates_rise"] = HeadroomPath(after_rise, _rounding(pool))
    stresses = {name: _stress(paths[name], buffer) for name, buffer in policy.buffers.items()}
    stresses |= _currency_stresses(pool, policy.currency_buffer)
    rise = stresses.pop("rates_rise")
    exposures = [line.exposure for line in pool.book.lines]
    notices = [
        *known,
        *policy.notices(has_inflation_risk=any(each.ie01 for each in exposures)),
        *pool.untested_currency_notices(policy),
        *_repricing_notices(pool, rising, rise, rises),
        *_stress_notices(rise, stresses),
    ]
    pv01s = np.array([each.dollar_duration * BASIS_POINT for each in exposures])
    return CollateralAdequacy(
        hedge_pv01=float(pv01s[pool.margined].sum()),
        collateral_value=rising.at(0.0),
        exhausting_rise=rise.exhausting_move,
        required_rise=rise.buffer,
        spare_rise=None if rise.exhausting_move is None else rise.exhausting_move - rise.buffer,
        meets_stress_buffer=not rising.shortfall(0.0, policy.stress_buffer),
        meets_buffers=rise.meets_buffer,
        top_up=rise.top_up,
        calls=_calls(rising, margins, [float(each) for each in rises], rise.buffer),
        notices=tuple(notices),
        stresses=stresses,
    )


def _path(pool: Pool, move: Callable[[float], Shock]) -> HeadroomPath:
    return HeadroomPath(lambda size: float(pool.after([move(size)]).sum()), _rounding(pool))


def _rounding(pool: Pool) -> float:
    return _ROUNDING * float(np.abs(pool.book.bases).sum())


def _stress(path: HeadroomPath, buffer: float, largest: float = LARGEST_RISE) -> CollateralStress:
    exhausting_move = path.exhausting_move(max(largest, buffer))
    return CollateralStress(exhausting_move, buffer, path.shortfall(0.0, buffer))


def _currency_stresses(pool: Pool, buffer: float | None) -> dict[str, CollateralStress]:
    if buffer is None:
        return {}
    today = float(pool.today.sum())
    exposure = float(pool.in_foreign_currencies().sum())

    def stress(direction: float) -> CollateralStress:
        path = HeadroomPath(lambda size: today + direction * size * exposure, _rounding(pool))
        return _stress(path, buffer, LARGEST_CURRENCY_MOVE)

    return {name: stress(direction) for name, direction in CURRENCY_MOVES.items()}


def _calls(
    rising: HeadroomPath, margins: Mapping[float, float], rises: Sequence[float], buffer: float
) -> list[CollateralCall]:
    """The position after each rise, with the top-up that withstands a further `buffer`.

    `margins` has what the margined holdings count for, at each rise that `rising` has read.
    """
    calls = []
    for rise in rises:
        headroom = rising.at(rise)
        call = margins[0.0] - margins[rise]
        top_up = rising.shortfall(rise, rise + buffer)
        calls.append(CollateralCall(rise, call, headroom + call, headroom, top_up))
    return calls


def _repricing_notices(
    pool: Pool, rising: HeadroomPath, rise: CollateralStress, rises: Numbers
) -> list[Notice]:
    """Warn where durations and convexities are too little for moves as large as these."""
    collateral = abs(rising.at(0.0))
    reach = max(LARGEST_RISE, rise.buffer) if rise.exhausting_move is None else rise.exhausting_move
    tested = [reach, rise.buffer, *rises, *(each + rise.buffer for each in rises)]
    # A pooled fund counts only once its value is gone, and has a warning of its own for that.
    lines = [line for line, weight in zip(pool.book.lines, pool.weights, strict=True) if weight]
    book = replace(pool.book, lines=lines)
    notices = book.convexity_notices([parallel_shock(each) for each in tested], collateral)

    # The cubic term that duration and convexity leave out, taking each holding as one payment.
    quotes = book.quotes
    moving = quotes.rate != 0
    third_derivative = float((quotes.convexity[moving] ** 2 / quotes.rate[moving]).sum())
    overlooked = third_derivative * rise.buffer**3 / 6
    if overlooked > _MATERIAL * collateral:
        message = (
            f"Duration and convexity understate the loss at a rise of {rise.buffer:g} by up to "
            f"{money(overlooked, 3)}, against headroom of {money(rising.at(rise.buffer), 3)}. "
            "Give the long instruments as cash flows before you rely on a pass."
        )
        notices.append(Notice("loss-understated", message))
    return notices


def _stress_notices(
    rise: CollateralStress, stresses: Mapping[str, CollateralStress]
) -> list[Notice]:
    notices = []
    if rise.exhausting_move is None:
        reason = f"no rise up to {max(LARGEST_RISE, rise.buffer):g} uses all the collateral"
        notices.append(undefined("exhausting_rise, like spare_rise,", reason))
    failed = [name for name, each in stresses.items() if not each.meets_buffer]
    if failed and rise.meets_buffer:
        most = max(stresses[name].top_up for name in failed)
        message = (
            f"The collateral withstands a rise in yields, but not {listed(failed)}. Add "
            f"{money(most, 4)} in cash, and read meets_all in place of meets_buffers."
        )
        notices.append(Notice("other-stress-fails", message))
    if harmless := [name for name, each in stresses.items() if each.exhausting_move is None]:
        reach = f"{LARGEST_RISE:g}"
        if CURRENCY_MOVES.keys() & harmless:
            reach += f", or {LARGEST_CURRENCY_MOVE:g} in currencies,"
        reason = f"no move up to {reach} uses all the collateral"
        notices.append(undefined(f"exhausting_move of {listed(harmless)}", reason))
    return notices
