"""One sleeve of a fund, or its liability, in the form that a model or a history can move.

A sleeve is a group of holdings that is bought and sold as a whole, such as "Treasuries". Whatever
its holdings are, it comes down to four things, whose values add up to its own:

- payments, which are fixed or follow prices in full
- streams, which are cash flows that keep rules of their own, such as a cap on their rises
- amounts in asset classes, such as equities
- cash, which is the rest, and may be negative

So an equity future on 50 is 50 in equities and -50 of cash. `holding_risks` says which of these
each holding becomes. Foreign holdings are converted at today's rates, and their exposure to each
currency is kept beside those four. The liability is put in the same form, so that one calculation
serves both.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from alm_engine.plans.holding_risks import ClassExposure, HoldingRisks
from alm_engine.plans.stand_ins import require_usual_terms, stand_ins
from alm_engine.rates import Exposure, Market
from alm_engine.rates.exposure import net_sum
from alm_engine.surplus import Assets, Plan
from alm_engine.surplus.holdings import total_exposure
from alm_engine.surplus.payments import ValuedPayments
from alm_engine.surplus.revaluation import Line
from alm_engine.surplus.streams import Driver, Stream

LIABILITY = "liability"


class DualDollarDurations(NamedTuple):
    """A value times its real-rate duration, and times its inflation duration."""

    real_rate: float = 0.0
    inflation: float = 0.0

    @classmethod
    def of(cls, exposure: Exposure) -> "DualDollarDurations":
        return cls(exposure.dollar_real_rate_duration, exposure.dollar_inflation_duration)

    def scaled(self, units: float) -> "DualDollarDurations":
        return DualDollarDurations(self.real_rate * units, self.inflation * units)


@dataclass(frozen=True, eq=False)
class Sleeve:
    """Some of a fund's holdings, or its liability. Every amount is money."""

    name: str
    value: float
    payments: ValuedPayments = field(default_factory=lambda: ValuedPayments.joined([]))
    streams: Sequence[Stream] = ()
    classes: Mapping[str, float] = field(default_factory=dict)  # the amount in each asset class
    currencies: Mapping[str, float] = field(default_factory=dict)  # the net exposure to each
    # Only an overlay has a notional. It is negative for one that pays fixed, pays inflation or is
    # short.
    notional: float | None = None
    places: Sequence[int] = ()  # of its holdings, in the request's holdings or candidates
    # What follows an asset class counts as having no durations.
    dollar_durations: DualDollarDurations = field(default_factory=DualDollarDurations)
    insured: bool = False  # a buy-in, which is never traded
    # The same sleeve with each holding less its expected loss, if any holding has one.
    after_losses: "Sleeve | None" = None
    # The holdings that are known only by their value and durations. Each is represented in
    # `payments` by a few made-up payments with the same durations, its stand-ins.
    by_durations: Sequence[Line] = ()
    # The holdings that follow an asset class, by their place. These last two fields describe
    # holdings as they were stated, so a scaled sleeve has neither.
    class_holdings: Mapping[int, ClassExposure] = field(default_factory=dict)

    @classmethod
    def of_holdings(cls, name: str, places: Sequence[int], risks: HoldingRisks) -> "Sleeve":
        """Add up the holdings that stand at `places` in the list that `risks` describes."""
        assets = risks.assets
        holdings = {place: assets.holdings[place].holding for place in places}
        losses = {place: holding.expected_loss or 0.0 for place, holding in holdings.items()}
        on_curves = (assets.holdings[place] for place in places if place not in risks.classes)
        return replace(
            cls._added_up(name, dict.fromkeys(places, 1.0), risks),
            after_losses=(
                cls._added_up(name, {place: 1 - loss for place, loss in losses.items()}, risks)
                if any(losses.values())
                else None
            ),
            notional=_notional(assets, places),
            places=places,
            dollar_durations=DualDollarDurations.of(total_exposure(on_curves)),
            insured=all(holding.is_insured for holding in holdings.values()),
            by_durations=[
                risks.by_durations[place] for place in places if place in risks.by_durations
            ],
            class_holdings={
                place: risks.classes[place] for place in places if place in risks.classes
            },
        )

    @classmethod
    def _added_up(cls, name: str, units: Mapping[int, float], risks: HoldingRisks) -> "Sleeve":
        """Add up the amounts of so many `units` of each holding, which is named by its place."""
        assets = risks.assets
        streams = []
        classes: dict[str, float] = defaultdict(float)
        currencies: dict[str, list[float]] = defaultdict(list)
        for place, held in units.items():
            if stream := risks.streams.get(place):
                streams.append(stream if held == 1 else _scaled_stream(stream, held))
            if followed := risks.classes.get(place):
                classes[followed.name] += held * followed.amount
            if currency := assets.currencies.get(place):
                currencies[currency].append(held * float(assets.foreign_values[place]))
        return cls(
            name=name,
            value=net_sum([held * float(assets.values[place]) for place, held in units.items()]),
            payments=risks.payments_of(units),
            streams=streams,
            classes=dict(classes),
            currencies={currency: net_sum(amounts) for currency, amounts in currencies.items()},
        )

    @classmethod
    def of_liability(cls, plan: Plan, market: Market) -> "Sleeve":
        """Make a stream of each tranche, or stand-in payments for a summary.

        The liability's amounts are positive, as an asset's are.
        """
        lines = plan.owed.lines
        durations = DualDollarDurations.of(plan.position.liability.exposure)
        owed = cls(LIABILITY, plan.funded_status.liability, dollar_durations=durations)
        if streams := [line.stream for line in lines if line.stream]:
            return replace(owed, streams=streams)
        require_usual_terms(lines[0], market, "liability")
        return replace(owed, payments=stand_ins(lines, market), by_durations=lines)

    @property
    def is_overlay(self) -> bool:
        return self.notional is not None

    @property
    def size(self) -> float:
        """The figure that a mix sets: an overlay's notional, or else the value."""
        return self.value if self.notional is None else self.notional

    @property
    def cash(self) -> float:
        """The part of the value that is not in payments, streams or asset classes."""
        invested = [
            float(self.payments.present_values.sum()),
            *(stream.pricing.value for stream in self.streams),
            *self.classes.values(),
        ]
        return net_sum([self.value, *(-amount for amount in invested)])

    @property
    def has_risk(self) -> bool:
        """Whether it holds anything but cash."""
        exposures = (*self.classes.values(), *self.currencies.values())
        return bool(self.payments.amounts.any() or self.streams or any(exposures))

    @cached_property
    def drivers(self) -> set[Driver]:
        """What moves its payments and its streams."""
        of_payments = {driver for driver, _ in self.payments.by_driver()}
        return of_payments | {stream.driver for stream in self.streams}

    def scaled(self, units: float) -> "Sleeve":
        """Hold `units` times as much of everything in it."""
        return replace(
            self,
            value=self.value * units,
            payments=self.payments.scaled(units),
            streams=[_scaled_stream(stream, units) for stream in self.streams],
            classes={name: amount * units for name, amount in self.classes.items()},
            currencies={name: amount * units for name, amount in self.currencies.items()},
            notional=None if self.notional is None else self.notional * units,
            dollar_durations=self.dollar_durations.scaled(units),
            after_losses=self.after_losses.scaled(units) if self.after_losses else None,
            by_durations=(),
            class_holdings={},
        )


def is_limited(stream: Stream) -> bool:
    """Say whether a cap or a floor makes the stream's rises an option on inflation."""
    return any(phase.is_limited and phase.share for phase in stream.tranche.indexation)


def _notional(assets: Assets, places: Sequence[int]) -> float | None:
    """Find the net notional of holdings that are all derivatives, or else `None`.

    Where longs and shorts cancel, the sleeve still needs a size, and takes that of its longs.
    """
    if not all(assets.holdings[place].holding.is_overlay for place in places):
        return None
    notionals = [assets.notionals[place] for place in places]
    return net_sum(notionals) or sum(map(abs, notionals)) / 2


def _scaled_stream(stream: Stream, units: float) -> Stream:
    """Multiply every amount in a stream, so that it need not be priced again."""
    pricing = stream.pricing
    scaled = replace(
        pricing,
        schedule=replace(pricing.schedule, amounts=pricing.schedule.amounts * units),
        payments=pricing.payments * units,
        present_values=pricing.present_values * units,
    )
    tranche = replace(stream.tranche, amounts=np.multiply(stream.tranche.amounts, units))
    return replace(stream, tranche=tranche, pricing=scaled)
