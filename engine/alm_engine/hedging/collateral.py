"""How far rates and inflation can move before a leveraged hedge has used all its collateral."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from types import MappingProxyType

import numpy as np

from alm_engine.arrays import Array, Numbers
from alm_engine.checks import require_known
from alm_engine.errors import InputError
from alm_engine.frames import accepts_pandas
from alm_engine.hedging.headroom_path import HeadroomPath
from alm_engine.notices import Notice, undefined
from alm_engine.rates import Market, Shift, Shock
from alm_engine.surplus import Assets, Book, Holding, parallel_shock, value_holdings
from alm_engine.surplus.holdings import require_one_currency
from alm_engine.wording import listed, money

UK_STRESS_BUFFER = 0.025  # the least that UK guidance allows
INFLATION_BUFFER = 0.005
SEARCH_STEPS = 50

_LARGEST_RISE = 0.25
_ROUNDING = 1e-11  # of all that is held: collateral that was sized to a buffer meets it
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


@dataclass(frozen=True, eq=False)
class _Pool:
    hedge: Book
    collateral: Book
    accepted: Array  # the share of each piece of collateral that its haircut leaves
    shock: Callable[[float], Shock] = parallel_shock

    def after(self, rise: float) -> tuple[float, float]:
        """The hedge's loss, and what the collateral then counts for."""
        shock = self.shock(rise)
        values = np.maximum(self.collateral.values + self.collateral.changes(shock), 0)
        return 0.0 - float(self.hedge.changes(shock).sum()), float(values @ self.accepted)

    def headroom(self, rise: float) -> float:
        loss, value = self.after(rise)
        return value - loss

    def overlooked_loss(self, rise: float) -> float:
        """The cubic term that duration and convexity leave out, taking each as one payment."""
        quotes = Book([*self.hedge.lines, *self.collateral.lines]).quotes
        moving = quotes.rate != 0
        return float((quotes.convexity[moving] ** 2 / quotes.rate[moving]).sum()) * rise**3 / 6

    @cached_property
    def path(self) -> HeadroomPath:
        held = np.abs(self.hedge.bases).sum() + np.abs(self.collateral.values).sum()
        return HeadroomPath(self.headroom, _ROUNDING * held)

    def stress(self, buffer: float) -> CollateralStress:
        move = self.path.exhausting_move(max(_LARGEST_RISE, buffer))
        return CollateralStress(move, buffer, self.path.shortfall(0.0, buffer))

    def call(self, rise: float, buffers: float) -> CollateralCall:
        loss, value = self.after(rise)
        top_up = self.path.shortfall(rise, rise + buffers)
        return CollateralCall(rise, loss, value, value - loss, top_up)


# Inflation moves with nominal rates held, as in ie01.
_STRESSES: dict[str, Callable[[float], Shock]] = {
    "rates_fall": lambda move: parallel_shock(-move),
    "inflation_rise": lambda move: Shock(real=Shift.parallel(-move)),
    "inflation_fall": lambda move: Shock(real=Shift.parallel(move)),
}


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
) -> CollateralAdequacy:
    """Raise nominal and real rates together, with every loss on `hedge` met from `collateral`.

    The collateral is what is free today, and its own value falls with the rise too. A fall in
    rates is held against the same buffers, and breakevens either way against `inflation_buffer`.
    """
    hedging = value_holdings(hedge, market, "hedge")
    require_one_currency(collateral, market, "collateral", hedge)
    posted = value_holdings(collateral, market, "collateral")
    pool = _Pool(Book.held(hedging, market), Book.held(posted, market), _accepted(posted, haircuts))
    required = stress_buffer + (operational_buffer or 0.0)
    searched = max(_LARGEST_RISE, required)
    exhausting, today = pool.path.exhausting_move(searched), pool.call(0.0, required)
    reach = searched if exhausting is None else exhausting
    tested = [reach, required, *(rise + more for rise in rises for more in (0, required))]
    notices = [
        *hedging.notices,
        *posted.notices,
        *_input_notices(hedging.total.pv01, stress_buffer, operational_buffer),
        *Book([*pool.hedge.lines, *pool.collateral.lines]).convexity_notices(
            [parallel_shock(rise) for rise in tested], today.collateral_value
        ),
    ]
    if (overlooked := pool.overlooked_loss(required)) > _MATERIAL * today.collateral_value:
        message = (
            f"Duration and convexity understate the loss at a rise of {required:g} by up to "
            f"{money(overlooked, 3)}, against headroom of {money(pool.headroom(required), 3)}. "
            "Give the long instruments as cash flows before you rely on a pass."
        )
        notices.append(Notice("loss-understated", message))
    if exhausting is None:
        reason = f"no rise up to {reach:g} uses all the collateral"
        notices.append(undefined("exhausting_rise, like spare_rise,", reason))
    on_inflation = INFLATION_BUFFER if inflation_buffer is None else inflation_buffer
    stresses = {
        name: replace(pool, shock=shock).stress(required if name == "rates_fall" else on_inflation)
        for name, shock in _STRESSES.items()
    }
    notices += _stress_notices(stresses, meets_rise=not today.top_up)
    if inflation_buffer is None and (hedging.total.ie01 or posted.total.ie01):
        notices.append(Notice("assumed", f"inflation_buffer is taken as {INFLATION_BUFFER}."))
    return CollateralAdequacy(
        hedge_pv01=hedging.total.pv01,
        collateral_value=today.collateral_value,
        exhausting_rise=exhausting,
        required_rise=required,
        spare_rise=None if exhausting is None else exhausting - required,
        meets_stress_buffer=not pool.path.shortfall(0.0, stress_buffer),
        meets_buffers=not today.top_up,
        top_up=today.top_up,
        calls=[pool.call(float(rise), required) for rise in rises],
        notices=tuple(notices),
        stresses=stresses,
    )


def _stress_notices(stresses: Mapping[str, CollateralStress], meets_rise: bool) -> list[Notice]:
    notices = []
    failed = [name for name, each in stresses.items() if not each.meets_buffer]
    if failed and meets_rise:
        most = max(stresses[name].top_up for name in failed)
        message = (
            f"The collateral withstands a rise in yields, but not {listed(failed)}. Add "
            f"{money(most, 4)} in cash, and read meets_all in place of meets_buffers."
        )
        notices.append(Notice("other-stress-fails", message))
    if harmless := [name for name, each in stresses.items() if each.exhausting_move is None]:
        reason = f"no move up to {_LARGEST_RISE:g} uses all the collateral"
        notices.append(undefined(f"exhausting_move of {listed(harmless)}", reason))
    return notices


def _accepted(collateral: Assets, haircuts: Mapping[str, float]) -> Array:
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


def _input_notices(pv01: float, stress: float, operational: float | None) -> list[Notice]:
    notices = []
    if pv01 <= 0:
        message = "The hedge loses nothing as yields rise. Check its signs, and see stresses."
        notices.append(Notice("no-loss-on-rise", message))
    if stress < UK_STRESS_BUFFER:
        message = f"stress_buffer is {stress:g}; UK guidance sets it at {UK_STRESS_BUFFER} or more."
        notices.append(Notice("below-uk-guidance", message))
    if operational is None:
        message = "operational_buffer is taken as 0. UK guidance expects one beside stress_buffer."
        notices.append(Notice("assumed", message))
    return notices
