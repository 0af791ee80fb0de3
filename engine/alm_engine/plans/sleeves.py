"""A plan as every calculation under a market model reads it: sleeves of payments, classes and cash.

Over a year, whatever is paid within it is valued on the opening curves, at the inflation that they
expect, and earns cash to the year's end. So it carries no risk, whether it is held or owed.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from alm_engine.arrays import Indices
from alm_engine.checks import require_known
from alm_engine.errors import InputError
from alm_engine.liabilities import Pricing
from alm_engine.liabilities.cash_flows import LONGEST_TERM
from alm_engine.markets import MarketModel
from alm_engine.notices import Notice
from alm_engine.plans.payments import Payments, zero_coupons
from alm_engine.rates import Exposure, Market
from alm_engine.rates.exposure import net_sum
from alm_engine.securities.terms import Security
from alm_engine.surplus import Assets, CashFlowHolding, Holding, Plan, QuotedHolding, value_holdings
from alm_engine.surplus.holdings import require_one_currency, sleeve_of, total_exposure
from alm_engine.surplus.payments import HeldPayments
from alm_engine.surplus.revaluation import Line, Stream
from alm_engine.wording import listed, money

LIABILITY = "liability"


@dataclass(frozen=True, eq=False)
class Sleeve:
    """Part of a fund, in money. Its payments, streams, classes and cash add up to its `value`.

    `streams` are cash flows that rise by rules of their own, such as caps; the liability's
    tranches are all streams, on its own market. An overlay has a `notional`, which is negative to
    pay fixed, to pay inflation or to be short. `places` are those of its holdings in their list.
    """

    name: str
    value: float
    payments: Payments = field(default_factory=lambda: Payments.joined([]))
    streams: Sequence[Stream] = ()
    classes: Mapping[str, float] = field(default_factory=dict)
    notional: float | None = None
    places: Sequence[int] = ()
    dollar_durations: tuple[float, float] = (0.0, 0.0)  # to real rates and inflation; a class has 0
    by_durations: Sequence[Line] = ()  # what some of the payments stand in for, never scaled

    @property
    def is_overlay(self) -> bool:
        return self.notional is not None

    @property
    def size(self) -> float:
        """What a mix sets: an overlay's notional, or else the value."""
        return self.value if self.notional is None else self.notional

    @property
    def cash(self) -> float:
        streams = (each.pricing.value for each in self.streams)
        parts = [float(self.payments.present_values.sum()), *streams, *self.classes.values()]
        return net_sum([self.value, *(-each for each in parts)])

    @property
    def is_cash(self) -> bool:
        risky = self.payments.amounts.any() or self.streams or any(self.classes.values())
        return not (risky or self.is_overlay)

    def scaled(self, units: float) -> "Sleeve":
        return replace(
            self,
            value=self.value * units,
            payments=self.payments.scaled(units),
            streams=[_scaled_stream(each, units) for each in self.streams],
            classes={name: amount * units for name, amount in self.classes.items()},
            notional=None if self.notional is None else self.notional * units,
            dollar_durations=(self.dollar_durations[0] * units, self.dollar_durations[1] * units),
        )


def _scaled_stream(stream: Stream, units: float) -> Stream:
    was = stream.pricing
    pricing: Pricing = replace(
        was,
        schedule=replace(was.schedule, amounts=was.schedule.amounts * units),
        payments=was.payments * units,
        present_values=was.present_values * units,
    )
    tranche = replace(stream.tranche, amounts=np.multiply(stream.tranche.amounts, units))
    return replace(stream, tranche=tranche, pricing=pricing)


@dataclass(frozen=True, eq=False)
class PlanSleeves:
    """A plan's liability and sleeves, and those of any candidates, which it does not hold.

    A mix is `weights`, shares of the assets that add up to 1, and `overlays`, notionals over the
    assets. What overlays are worth counts in the weight of `cash_sleeve`: closing one gives cash.
    """

    plan: Plan
    market: Market
    liability: Sleeve
    held: Mapping[str, Sleeve]
    candidates: Mapping[str, Sleeve]
    candidate_assets: Assets

    @classmethod
    def of(
        cls,
        plan: Plan,
        classes: Collection[str],
        candidates: Sequence[Holding] = (),
        kind: str = "asset factor",
    ) -> "PlanSleeves":
        """`classes` are the names that holdings may follow, and `kind` is what errors call them."""
        market = plan.market
        if market is None:
            raise InputError("Rates move from today's curve. Add a market.", "market")
        held = _sleeves(plan.position.assets, market, classes, kind, "holdings")
        require_one_currency(candidates, market, "candidates", plan.holdings)
        offered = value_holdings(candidates, market, "candidates")
        more = _sleeves(offered, market, classes, kind, "candidates")
        _check_candidates(plan, candidates, held, more)
        return cls(plan, market, _liability(plan, market.for_liability), held, more, offered)

    @classmethod
    def under(
        cls, plan: Plan, model: MarketModel, candidates: Sequence[Holding] = ()
    ) -> "PlanSleeves":
        """Holdings follow the model's asset factors."""
        sleeves = cls.of(plan, [model.names[i] for i in model.positions("asset")], candidates)
        inflation = model.positions("inflation")
        every = (sleeves.liability, *sleeves.held.values(), *sleeves.candidates.values())
        limited = [it.tranche.name for each in every for it in each.streams if is_limited(it)]
        if limited and len(inflation) > 1:
            raise InputError(
                f"{limited[0]!r} has a cap or floor, which is valued with one inflation factor, "
                f"and {model.names[inflation[0]]!r} is one already. Keep one.",
                *("model", "factors", int(inflation[1]), "type"),
            )
        return sleeves

    @property
    def assets(self) -> float:
        return self.plan.position.assets.total.value

    @cached_property
    def cash_sleeve(self) -> str | None:
        """The first sleeve of cash alone; a new one if there is none and an overlay has a value."""
        every = {**self.held, **self.candidates}
        cash = [name for name, each in every.items() if each.is_cash and self._is_money(each)]
        if cash or not any(each.is_overlay and each.value for each in every.values()):
            return next(iter(cash), None)
        names = ("cash", *(f"cash ({number})" for number in range(2, len(every) + 2)))
        return next(name for name in names if name not in every)

    def _is_money(self, sleeve: Sleeve) -> bool:
        """Not merely a position that has been closed."""
        assets = self.plan.position.assets if sleeve.name in self.held else self.candidate_assets
        holding = assets.holdings[sleeve.places[0]].holding
        return bool(sleeve.value) or (isinstance(holding, QuotedHolding) and holding.type == "cash")

    @cached_property
    def units(self) -> dict[str, Sleeve]:
        """What a mix is made of: each sleeve for 1 of value, or for 1 of notional and no value.

        A sleeve that holds nothing at all has no shape to scale, and is left out.
        """
        if self.assets <= 0:
            raise InputError(
                f"The holdings are worth {money(self.assets)}, and a mix is a share of them. "
                "Give holdings that are worth more than 0.",
                "holdings",
            )
        units, cash = {}, self.cash_sleeve
        for name, each in {**self.held, **self.candidates}.items():
            if name == cash:
                units[name] = replace(each, value=1.0)
            elif each.size:
                unit = each.scaled(1 / each.size)
                units[name] = replace(unit, value=0.0) if each.is_overlay else unit
            elif not replace(each, notional=None).is_cash or each.value:
                raise InputError(
                    f"The sleeve {name!r} is worth 0 and still has risk, so it has no weight. "
                    "Put what it owns and what it owes in different sleeves.",
                    *("holdings", each.places[0], "sleeve"),
                )
        return units | ({cash: Sleeve(cash, 1.0)} if cash and cash not in units else {})

    @cached_property
    def current(self) -> dict[str, float]:
        """Today's weight or overlay for each of `units`. Times `assets`, they make up the fund."""
        sizes = {name: self.held[name].size if name in self.held else 0.0 for name in self.units}
        if self.cash_sleeve:
            sizes[self.cash_sleeve] += sum(it.value for it in self.held.values() if it.is_overlay)
        return {name: size / self.assets for name, size in sizes.items()}

    @property
    def notices(self) -> tuple[Notice, ...]:
        """What to know about the values, and about how candidates were grouped."""
        offered = self.candidate_assets
        lumped = [
            name
            for name, each in self.candidates.items()
            if sum(_by_type(offered.holdings[place].holding) for place in each.places) > 1
        ]
        message = (
            f"Several candidates fall in the sleeve {listed(lumped, repr)} by their type, so they "
            "are bought together, in the proportions given. To size each, give it its own sleeve."
        )
        own = [Notice("assumed", message)] if lumped else []
        return (*self.plan.position.notices, *offered.notices, *own)


def is_limited(stream: Stream) -> bool:
    """Whether a cap or floor makes its rises an option on inflation."""
    return any(phase.is_limited and phase.share for phase in stream.tranche.indexation)


def _by_type(holding: Holding) -> bool:
    return isinstance(holding, Security) and not (holding.sleeve or holding.asset_class)


def _check_candidates(
    plan: Plan, candidates: Sequence[Holding], held: Collection[str], more: Mapping[str, Sleeve]
) -> None:
    names = {each.name for each in plan.holdings} if candidates else set()
    for place, each in enumerate(candidates):
        if each.name in names:
            raise InputError(
                f"A holding is already named {each.name!r}. Give the candidate its own name.",
                *("candidates", place, "name"),
            )
        if sleeve_of(each) in held:
            raise InputError(
                f"The fund already holds the sleeve {sleeve_of(each)!r}, which keeps its shape. "
                f"Give {each.name!r} a sleeve of its own.",
                *("candidates", place, "sleeve"),
            )
    for name, sleeve in more.items():
        if not sleeve.size:
            raise InputError(
                f"The candidate {name!r} has a size of 0, so it cannot be scaled. Give it any "
                "value, face or notional.",
                *("candidates", sleeve.places[0]),
            )


def _liability(plan: Plan, market: Market) -> Sleeve:
    lines, value = plan.owed.lines, plan.funded_status.liability
    durations = _dollar_durations(plan.position.liability.exposure)
    if streams := [line.stream for line in lines if line.stream]:
        return Sleeve(LIABILITY, value, streams=streams, dollar_durations=durations)
    _require_usual_terms(lines[0].exposure, "liability")
    _, payments = zero_coupons([lines[0].exposure], market)
    if payments.indexed.any():
        _require_inflation(market, "The liability")
    return Sleeve(LIABILITY, value, payments, dollar_durations=durations, by_durations=lines)


def _dollar_durations(exposure: Exposure) -> tuple[float, float]:
    return exposure.dollar_real_rate_duration, exposure.dollar_inflation_duration


def _require_usual_terms(exposure: Exposure, *path: str | int) -> None:
    if (term := max(*exposure.ladders[0].terms, abs(exposure.spread_duration or 0))) > LONGEST_TERM:
        raise InputError(
            f"A duration of {term:g} would act as a payment over {LONGEST_TERM} years away. Give "
            "a levered position as an overlay, with its durations per unit of exposure.",
            *path,
        )


def _require_inflation(market: Market, who: str) -> None:
    if not market.inflation_source:
        raise InputError(
            f"{who} rises with inflation, and the market gives none. Add inflation or real_curve.",
            *("market", "inflation"),
        )


def _sleeves(
    assets: Assets, market: Market, classes: Collection[str], kind: str, list_name: str
) -> dict[str, Sleeve]:
    numbers = np.zeros(len(assets.holdings), np.intp)
    for number, places in enumerate(assets.sleeves.values()):
        numbers[places] = number
    values = np.zeros(len(numbers))
    if assets.securities:
        values[assets.securities.places] = assets.securities.dollars.value
    followed: list[dict[str, float]] = [{} for _ in assets.sleeves]
    streams: list[list[Stream]] = [[] for _ in assets.sleeves]
    by_durations: list[list[Line]] = [[] for _ in assets.sleeves]
    quoted, by_rules, in_classes = [], [], set()
    for place, each in enumerate(assets.holdings):
        holding, number = each.holding, numbers[place]
        if isinstance(holding, Security):
            continue
        values[place] = each.exposure.value
        if isinstance(holding, CashFlowHolding):
            # An amount that is paid over a span is divided at a year's end, as the liability's is.
            has_rules = holding.tranche.follows_inflation or holding.tranche.paid_over
            stream = Line.held(each, market).stream if has_rules else None
            if stream and stream.pricing.payments.any():
                streams[number].append(stream)
                by_rules.append(place)
        elif name := _class_of(
            holding, each.exposure, classes, kind, (list_name, place, "asset_class")
        ):
            amount = holding.beta * each.exposure.basis
            followed[number][name] = followed[number].get(name, 0.0) + amount
            in_classes.add(place)
        else:
            _require_usual_terms(each.exposure, list_name, place)
            quoted.append(place)
            if _moves_with_curves(each.exposure) or each.exposure.dollar_convexity:
                by_durations[number].append(Line.held(each, market))
    payments, starts = _payments(assets, market, numbers, quoted, by_rules)
    return {
        name: Sleeve(
            name,
            net_sum(values[places].tolist()),
            payments.take(slice(starts[number], starts[number + 1])),
            streams[number],
            followed[number],
            _notional(assets, places),
            places,
            _dollar_durations(
                total_exposure(assets.holdings[each] for each in places if each not in in_classes)
            ),
            by_durations[number],
        )
        for number, (name, places) in enumerate(assets.sleeves.items())
    }


def _payments(
    assets: Assets, market: Market, numbers: Indices, quoted: Sequence[int], by_rules: Sequence[int]
) -> tuple[Payments, Indices]:
    """Every plain payment by its holding's sleeve, and where each of those `numbers` starts."""
    held = HeldPayments.of(assets)
    given = Payments(
        *(held.times, held.amounts, held.present_values, held.indexed.astype(np.float64)),
        *(held.floating, held.spreads, held.spread_sensitive),
    )
    which, zeros = zero_coupons([assets.holdings[place].exposure for place in quoted], market)
    owners = np.array(quoted, np.intp)[which]
    if zeros.indexed.any():
        first = assets.holdings[owners[zeros.indexed.argmax()]]
        _require_inflation(market, repr(first.holding.name))
    owners = np.append(held.owners, owners)
    plain = np.flatnonzero(~np.isin(owners, by_rules))
    order = plain[numbers[owners[plain]].argsort(kind="stable")]
    # A column at a time, since a large book has millions of payments.
    columns: list[Any] = [np.append(*pair)[order] for pair in zip(given, zeros, strict=True)]
    return Payments(*columns), numbers[owners[order]].searchsorted(np.arange(len(numbers) + 1))


def _notional(assets: Assets, places: Sequence[int]) -> float | None:
    """Net or, where longs and shorts cancel, that of the longs."""
    if not all(assets.holdings[place].holding.is_overlay for place in places):
        return None
    notionals = [assets.notionals[place] for place in places]
    return net_sum(notionals) or sum(map(abs, notionals)) / 2


def _moves_with_curves(exposure: Exposure) -> bool:
    ladder = exposure.ladders[0]
    return any((*ladder.rate, *ladder.breakeven, exposure.dollar_spread_duration))


def _class_of(
    holding: QuotedHolding,
    exposure: Exposure,
    classes: Collection[str],
    kind: str,
    path: tuple[str | int, ...],
) -> str | None:
    """The class that it follows in place of its durations.

    An equity future follows one too. An overlay with no durations must, or it would have no risk.
    """
    if holding.is_overlay:
        is_explained = _moves_with_curves(exposure) or not exposure.basis
        if is_explained and holding.asset_class not in classes:
            return None
    elif holding.type not in ("equity", "other"):
        return None
    if holding.asset_class is None:
        raise InputError(
            f"{holding.name!r} follows the {kind} that its asset_class names. Add asset_class. "
            f"Valid here: {listed(list(classes), most=40) or 'none'}.",
            *path,
        )
    require_known(holding.asset_class, classes, kind, *path)
    return holding.asset_class
