"""A value with its sensitivities, in money, so that they add across anything held or owed."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Array, Indices, Numbers
from alm_engine.errors import InputError
from alm_engine.frames import convert_fields
from alm_engine.rates.market import Market
from alm_engine.rates.tenors import by_tenor, key_rate_buckets, key_tenors

BASIS_POINT = 1e-4
_ROUNDING = 1e-13
_KEY_RATES_AGREE = 0.1  # of the duration, or of a year if that is more


def net(total: float, gross: float) -> float:
    """`total`, or 0 where it is only the rounding left by parts whose sizes add to `gross`."""
    return 0.0 if abs(total) <= _ROUNDING * gross else float(total)


def net_each(totals: Array, gross: Array) -> Array:
    """`net`, for many totals at once."""
    return np.where(np.abs(totals) <= _ROUNDING * gross, 0.0, totals)


def net_sum(parts: Sequence[float]) -> float:
    """The sum of the parts, or 0 where only their rounding is left."""
    return net(sum(parts), sum(map(abs, parts)))


@dataclass(frozen=True)
class Durations:
    """Quoted durations, in years.

    `duration` and `real_rate_duration` are for nominal and real rates moving together, and
    `inflation_duration` for nominal rates moving alone.
    """

    duration: float
    real_rate_duration: float
    inflation_duration: float

    @classmethod
    def of(
        cls,
        duration: float | None = None,
        real_rate_duration: float | None = None,
        inflation_duration: float | None = None,
    ) -> "Durations":
        """`duration` alone sets both of the pair; the pair alone makes it the real-rate one."""
        if real_rate_duration is not None and inflation_duration is not None:
            duration = real_rate_duration if duration is None else duration
            return cls(duration, real_rate_duration, inflation_duration)
        if real_rate_duration is not None or inflation_duration is not None:
            missing = "inflation_duration" if inflation_duration is None else "real_rate_duration"
            raise InputError(
                f"real_rate_duration and inflation_duration come as a pair. Add {missing}.", missing
            )
        if duration is None:
            raise InputError(
                "Give duration, or real_rate_duration and inflation_duration. Use 0 for a value "
                "that does not move with rates.",
                "duration",
            )
        return cls(duration, duration, duration)

    @property
    def terms(self) -> tuple[float, float]:
        """The terms at which pv01 and ie01 count, when only durations are known."""
        dual = max(abs(self.real_rate_duration), abs(self.inflation_duration))
        return abs(self.duration), dual


class Ladder(NamedTuple):
    """Dollar sensitivities by the term of the zero rate they are to."""

    terms: Numbers
    rate: Numbers  # to nominal and real rates falling together
    breakeven: Numbers  # to breakeven inflation rising, with nominal rates held

    def scaled(self, units: float) -> "Ladder":
        """The ladder of so many units."""
        return Ladder(self.terms, np.multiply(self.rate, units), np.multiply(self.breakeven, units))


@dataclass(frozen=True, eq=False)
class KeyRateDurations:
    """A manager's split of a duration: so many years of it at each of `tenors`."""

    tenors: Numbers
    durations: Numbers

    def __post_init__(self) -> None:
        convert_fields(self)

    def adding_up_to(self, duration: float) -> tuple[Array, Array]:
        """The tenors and durations, with any small gap shared out in proportion to their sizes."""
        tenors, parts, _ = by_tenor(self.tenors, self.durations, "durations")
        gap = duration - parts.sum()
        sizes = np.abs(parts) if parts.any() else np.ones(len(parts))
        if abs(gap) > _KEY_RATES_AGREE * max(abs(duration), 1):
            raise InputError(
                f"The key-rate durations add up to {parts.sum():.4g}, but the duration is "
                f"{duration:.4g}. Give them in years, not as shares or in money, at every tenor.",
                "durations",
            )
        return tenors, parts + gap * sizes / sizes.sum()

    def ladder(self, durations: Durations) -> Ladder:
        """For one unit of money. Inflation's part has the same shape, if there is a duration."""
        tenors, parts = self.adding_up_to(durations.duration)
        breakeven = durations.real_rate_duration - durations.inflation_duration
        share = breakeven / durations.duration if durations.duration else 0.0
        return Ladder(
            np.append(durations.terms, tenors),
            np.append((0.0, 0.0), parts),
            np.append((0.0, 0.0 if share else breakeven), share * parts),
        )


@dataclass(frozen=True, eq=False)
class KeyRates:
    """Sensitivities to triangular shocks at `tenors`, one figure each. They add up to the totals.

    `pv01` and `ie01` are money for a basis point, and `durations` are years.
    """

    tenors: Array
    pv01: Array
    ie01: Array
    durations: Array | None


@dataclass(frozen=True, eq=False)
class Exposure:
    """A value and its dollar durations: each is value × duration.

    Durations are per unit of `basis`: the value, an overlay's notional, or a surplus's liability.
    They are `None` where that is 0. Convexity is costly, so it is found on demand. `markets`
    says on which market each of `ladders` was priced, for key rates on quotes; it may be empty.
    """

    value: float
    basis: float
    dollar_duration: float
    dollar_real_rate_duration: float
    dollar_inflation_duration: float
    dollar_spread_duration: float
    find_dollar_convexity: Callable[[], float | None]
    ladders: tuple[Ladder, ...]
    markets: tuple[Market | None, ...] = ()

    @classmethod
    def quoted(
        cls,
        value: float,
        durations: Durations,
        convexity: float | None = None,
        spread_duration: float = 0.0,
        notional: float | None = None,
        beta: float = 1.0,
        key_rates: "KeyRateDurations | None" = None,
    ) -> "Exposure":
        """From quoted figures times `beta`. They apply to `notional`, by default the value.

        The ladder starts with the two terms of `durations`, whether or not anything counts there.
        """
        basis = value if notional is None else notional
        size = beta * basis
        rate = size * durations.duration
        real_rate = size * durations.real_rate_duration
        inflation = size * durations.inflation_duration
        ladder = Ladder(durations.terms, (rate, 0.0), (0.0, real_rate - inflation))
        return cls(
            value=value,
            basis=basis,
            dollar_duration=rate,
            dollar_real_rate_duration=real_rate,
            dollar_inflation_duration=inflation,
            dollar_spread_duration=size * spread_duration,
            find_dollar_convexity=lambda: None if convexity is None else size * convexity,
            ladders=(key_rates.ladder(durations).scaled(size) if key_rates else ladder,),
        )

    @classmethod
    def total(cls, parts: Iterable["Exposure"], basis: float | None = None) -> "Exposure":
        """The sum of the parts, with durations per unit of `basis`, by default its value."""
        parts = list(parts)
        value = net_sum([part.value for part in parts])

        def dollar_convexity() -> float | None:
            known = [each for part in parts if (each := part.dollar_convexity) is not None]
            return net_sum(known) if len(known) == len(parts) else None

        return cls(
            value=value,
            basis=value if basis is None else basis,
            dollar_duration=net_sum([part.dollar_duration for part in parts]),
            dollar_real_rate_duration=net_sum([part.dollar_real_rate_duration for part in parts]),
            dollar_inflation_duration=net_sum([part.dollar_inflation_duration for part in parts]),
            dollar_spread_duration=net_sum([part.dollar_spread_duration for part in parts]),
            find_dollar_convexity=dollar_convexity,
            ladders=tuple(ladder for part in parts for ladder in part.ladders),
            markets=tuple(market for part in parts for market in part._market_of_each_ladder),
        )

    def scaled(self, units: float) -> "Exposure":
        """The exposure of `units` of this one; -1 is owing it."""
        return Exposure(
            value=units * self.value,
            basis=units * self.basis,
            dollar_duration=units * self.dollar_duration,
            dollar_real_rate_duration=units * self.dollar_real_rate_duration,
            dollar_inflation_duration=units * self.dollar_inflation_duration,
            dollar_spread_duration=units * self.dollar_spread_duration,
            find_dollar_convexity=lambda: (each := self.dollar_convexity) and units * each,
            ladders=tuple(ladder.scaled(units) for ladder in self.ladders),
            markets=self.markets,
        )

    @property
    def _market_of_each_ladder(self) -> tuple[Market | None, ...]:
        return self.markets or (None,) * len(self.ladders)

    @property
    def dollar_convexity(self) -> float | None:
        """`None` where any part does not state its convexity."""
        return self.find_dollar_convexity()

    def per_unit(self, dollars: float | None) -> float | None:
        """A dollar figure for each unit of `basis`, or `None` where that is 0."""
        return dollars / self.basis + 0.0 if self.basis and dollars is not None else None

    @property
    def duration(self) -> float | None:
        """The modified duration, in years, for nominal and real rates moving together."""
        return self.per_unit(self.dollar_duration)

    @property
    def real_rate_duration(self) -> float | None:
        """The duration, in years, to real rates, with breakeven inflation held."""
        return self.per_unit(self.dollar_real_rate_duration)

    @property
    def inflation_duration(self) -> float | None:
        """The duration, in years, to nominal rates, with real rates held."""
        return self.per_unit(self.dollar_inflation_duration)

    @property
    def spread_duration(self) -> float | None:
        """The duration, in years, to credit spreads."""
        return self.per_unit(self.dollar_spread_duration)

    @property
    def convexity(self) -> float | None:
        """The convexity, in years squared, for nominal and real rates moving together."""
        return self.per_unit(self.dollar_convexity)

    @property
    def pv01(self) -> float:
        """The gain when nominal and real rates fall one basis point."""
        return self.dollar_duration * BASIS_POINT

    @property
    def ie01(self) -> float:
        """The gain when breakeven inflation rises one basis point, with nominal rates held."""
        real_rate = self.dollar_real_rate_duration
        return net(real_rate - self.dollar_inflation_duration, abs(real_rate)) * BASIS_POINT

    @property
    def cs01(self) -> float:
        """The gain when credit spreads fall one basis point."""
        return self.dollar_spread_duration * BASIS_POINT

    def key_rates(self, key_rate_tenors: Numbers) -> KeyRates:
        """The sensitivities to triangular shocks at these tenors, which are in years."""
        return key_rates_of([self], key_rate_tenors)[0]


def joined_ladder(exposures: Sequence[Exposure]) -> tuple[Ladder, list[int]]:
    """All their ladders end to end, and how many terms each exposure has."""
    ladders = [ladder for each in exposures for ladder in each.ladders] or [Ladder((), (), ())]
    sizes = [sum(len(ladder.terms) for ladder in each.ladders) for each in exposures]
    return _end_to_end(ladders), sizes


def ladders_by_market(
    exposures: Sequence[Exposure], default: Market
) -> list[tuple[Market, Ladder, Indices]]:
    """For each market: the ladders priced on it end to end, and whose each term is.

    A ladder that names no market counts on `default`.
    """
    groups: dict[int, tuple[Market, list[Ladder], list[int]]] = {}
    for owner, exposure in enumerate(exposures):
        for ladder, own in zip(exposure.ladders, exposure._market_of_each_ladder, strict=True):
            market = own or default
            _, ladders, owners = groups.setdefault(id(market), (market, [], []))
            ladders.append(ladder)
            owners.append(owner)
    return [
        (market, _end_to_end(ladders), np.repeat(owners, [len(each.terms) for each in ladders]))
        for market, ladders, owners in groups.values()
    ]


def _end_to_end(ladders: Sequence[Ladder]) -> Ladder:
    return Ladder(*map(np.concatenate, zip(*ladders, strict=True)))


def key_rates_of(exposures: Sequence[Exposure], key_rate_tenors: Numbers) -> list[KeyRates]:
    """The key rates of each, found in one pass."""
    tenors = key_tenors(key_rate_tenors)
    ladder, sizes = joined_ladder(exposures)
    dollars = key_rate_buckets(tenors, ladder.terms, ladder[1:], sizes)
    gains = dollars * BASIS_POINT
    return [
        KeyRates(
            tenors,
            gains[0, index],
            gains[1, index],
            dollars[0, index] / each.basis if each.basis else None,
        )
        for index, each in enumerate(exposures)
    ]
