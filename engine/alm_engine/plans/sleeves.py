"""A plan as the risk, optimization and projection routes see it: a liability, and sleeves.

A sleeve is a group of holdings that is bought and sold as a whole, such as "Treasuries". The module
`sleeve` says what one is made of. This one groups a plan's holdings, and sizes the groups.

A mix gives each sleeve a size, as a share of the assets. For most sleeves the size is their value,
and these `weights` add up to 1. A sleeve that holds only derivatives is an overlay, and its size is
its notional. Closing an overlay would give its value in cash, so that value counts in the weight of
cash. A fund with bonds worth 90, and swaps worth 10 on a notional of 50, has the weights 0.9 in
bonds and 0.1 in cash, and an overlay of 0.5.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from typing import TypeVar

from alm_engine.errors import InputError
from alm_engine.markets import MarketModel
from alm_engine.notices import Notice
from alm_engine.plans.holding_risks import AssetClasses, HoldingRisks
from alm_engine.plans.sleeve import Sleeve, is_limited
from alm_engine.rates import Market
from alm_engine.surplus import Assets, Holding, Plan, value_holdings
from alm_engine.surplus.holdings import require_one_currency
from alm_engine.wording import listed, money

Key = TypeVar("Key", bound=Hashable)


@dataclass(frozen=True, eq=False)
class PlanSleeves:
    """A plan's liability, the sleeves that it holds, and the candidates that it might buy."""

    plan: Plan
    market: Market
    asset_classes: AssetClasses
    liability: Sleeve
    held: Mapping[str, Sleeve]
    candidates: Mapping[str, Sleeve]
    candidate_assets: Assets
    # A riskless money fund may serve as the fund's cash, but not where collateral is tested.
    money_funds_are_cash: bool = True

    @classmethod
    def of(
        cls,
        plan: Plan,
        classes: Collection[str],
        candidates: Sequence[Holding] = (),
        noun_in_errors: str = "asset factor",
    ) -> "PlanSleeves":
        """Group the plan's holdings, and any `candidates`, into sleeves.

        `classes` are the asset classes that holdings may follow, and `noun_in_errors` is what a
        refusal calls one of them.
        """
        market = plan.market
        if market is None:
            raise InputError("Rates move from today's curve. Add a market.", "market")
        known = AssetClasses(classes, noun_in_errors)
        held = _grouped(HoldingRisks.of(plan.position.assets, market, known, "holdings"))
        _check_buy_ins(plan.holdings, candidates, held)
        require_one_currency(candidates, market, "candidates", plan.holdings)
        candidate_assets = value_holdings(candidates, market, "candidates")
        offered = _grouped(HoldingRisks.of(candidate_assets, market, known, "candidates"))
        _check_candidates(plan, candidates, offered)
        liability = Sleeve.of_liability(plan, market)
        return cls(plan, market, known, liability, held, offered, candidate_assets)

    @classmethod
    def under(
        cls, plan: Plan, model: MarketModel, candidates: Sequence[Holding] = ()
    ) -> "PlanSleeves":
        """Group the holdings and candidates for a `model`, whose asset factors are the classes."""
        classes = [model.names[place] for place in model.positions("asset")]
        sleeves = cls.of(plan, classes, candidates)
        _check_currencies(sleeves, classes)
        _check_caps([sleeves.liability, *sleeves.choices.values()], model)
        return sleeves

    @property
    def assets(self) -> float:
        """What the fund's holdings are worth, in money."""
        return self.plan.position.assets.total.value

    @cached_property
    def choices(self) -> dict[str, Sleeve]:
        """The sleeves that are held, and then the candidates, in money."""
        return {**self.held, **self.candidates}

    @property
    def assets_by_field(self) -> dict[str, Assets]:
        """The valued holdings and candidates, each under the name of its field in a request."""
        return {"holdings": self.plan.position.assets, "candidates": self.candidate_assets}

    @property
    def holdings(self) -> list[Holding]:
        """The fund's holdings, and then the candidates."""
        return [
            valued.holding for assets in self.assets_by_field.values() for valued in assets.holdings
        ]

    def holdings_in(self, sleeve: Sleeve) -> list[Holding]:
        """List the holdings of one of `choices`."""
        assets = self.plan.position.assets if sleeve.name in self.held else self.candidate_assets
        return [assets.holdings[place].holding for place in sleeve.places]

    def parts(self, key: Callable[[Holding], Key]) -> list[tuple[Key, Sleeve]]:
        """Split each of `choices` by the `key` of its holdings. A part keeps its sleeve's name."""
        parts = []
        for list_name, assets in self.assets_by_field.items():
            # Made again, since keeping it would hold a large book's payments twice on every route.
            risks = HoldingRisks.of(assets, self.market, self.asset_classes, list_name)
            groups: dict[tuple[str, Key], list[int]] = defaultdict(list)
            for place, valued in enumerate(assets.holdings):
                groups[valued.holding.sleeve_name, key(valued.holding)].append(place)
            for (name, own_key), places in groups.items():
                parts.append((own_key, Sleeve.of_holdings(name, places, risks)))
        return parts

    @cached_property
    def cash_sleeve(self) -> str | None:
        """The name of the sleeve whose weight includes what overlays are worth.

        It is the first that holds only cash. If there is none and one is needed, it is a new name.
        """
        for name, sleeve in self.choices.items():
            can_default = sleeve.after_losses is not None
            if sleeve.has_risk or sleeve.is_overlay or can_default:
                continue
            is_cash = all(holding.is_cash for holding in self.holdings_in(sleeve))
            # Bonds that have all been sold have no risk either, but they have no value.
            is_money_fund = bool(sleeve.value)
            if is_cash or (is_money_fund and self.money_funds_are_cash):
                return name
        if not any(sleeve.is_overlay and sleeve.value for sleeve in self.choices.values()):
            return None
        names = ("cash" if number == 1 else f"cash ({number})" for number in count(1))
        return next(name for name in names if name not in self.choices)

    @cached_property
    def units(self) -> dict[str, Sleeve]:
        """Each of `choices` at a size of 1. A mix holds so many of each, times the assets.

        An overlay's unit has no value, since that is in cash. A sleeve that holds nothing at all
        has no shape to scale, and is left out.
        """
        if self.assets <= 0:
            raise InputError(
                f"The holdings are worth {money(self.assets)}, and a mix is a share of them. "
                "Give holdings that are worth more than 0.",
                "holdings",
            )
        units = {}
        for name, sleeve in self.choices.items():
            if name == self.cash_sleeve:
                units[name] = replace(sleeve, value=1.0)  # not scaled, as it may be worth 0 today
            elif sleeve.size:
                unit = sleeve.scaled(1 / sleeve.size)
                units[name] = replace(unit, value=0.0) if sleeve.is_overlay else unit
            elif sleeve.has_risk or sleeve.value:
                raise InputError(
                    f"The sleeve {name!r} is worth 0 and still has risk, so it has no weight. "
                    "Put what it owns and what it owes in different sleeves.",
                    *("holdings", sleeve.places[0], "sleeve"),
                )
        if self.cash_sleeve and self.cash_sleeve not in units:
            units[self.cash_sleeve] = Sleeve(self.cash_sleeve, 1.0)
        return units

    @cached_property
    def current(self) -> dict[str, float]:
        """Today's mix: the size of each of `units`, as a share of the assets."""
        sizes = {name: self.held[name].size if name in self.held else 0.0 for name in self.units}
        if self.cash_sleeve:
            overlays = (sleeve for sleeve in self.held.values() if sleeve.is_overlay)
            sizes[self.cash_sleeve] += sum(sleeve.value for sleeve in overlays)
        return {name: size / self.assets for name, size in sizes.items()}

    @property
    def notices(self) -> tuple[Notice, ...]:
        """The warnings about the plan's values, and about how candidates were grouped."""
        notices = [*self.plan.position.notices, *self.candidate_assets.notices]
        shared = [
            name
            for name, sleeve in self.candidates.items()
            if sum(holding.is_sleeved_by_type for holding in self.holdings_in(sleeve)) > 1
        ]
        if shared:
            message = (
                f"Several candidates fall in the sleeve {listed(shared, repr)} by their type, so "
                "they are bought together, in the proportions given. To size each, give it its own "
                "sleeve."
            )
            notices.append(Notice("assumed", message))
        return tuple(notices)


def _grouped(risks: HoldingRisks) -> dict[str, Sleeve]:
    sleeves = risks.assets.sleeves.items()
    return {name: Sleeve.of_holdings(name, places, risks) for name, places in sleeves}


def _check_buy_ins(
    holdings: Sequence[Holding], candidates: Sequence[Holding], held: Mapping[str, Sleeve]
) -> None:
    """Refuse a buy-in that a mix would have to trade."""
    for place, holding in enumerate(holdings):
        if holding.is_insured and not held[holding.sleeve_name].insured:
            raise InputError(
                f"{holding.name!r} is insured, so it is never traded, and the rest of the sleeve "
                f"{holding.sleeve_name!r} may be. Give it a sleeve of its own.",
                *("holdings", place, "sleeve"),
            )
    for place, candidate in enumerate(candidates):
        if candidate.is_insured:
            raise InputError(
                f"{candidate.name!r} is insured, and a buy-in is priced by an insurer, so it "
                "cannot be a candidate. To try one, put it among the holdings, less its premium.",
                *("candidates", place, "insured"),
            )


def _check_candidates(
    plan: Plan, candidates: Sequence[Holding], offered: Mapping[str, Sleeve]
) -> None:
    """Refuse a candidate that could not be told from a holding, or could not be scaled."""
    held_names = {holding.name for holding in plan.holdings}
    for place, candidate in enumerate(candidates):
        if candidate.name in held_names:
            raise InputError(
                f"A holding is already named {candidate.name!r}. Give the candidate its own name.",
                *("candidates", place, "name"),
            )
        if candidate.sleeve_name in plan.position.assets.sleeves:
            raise InputError(
                f"The fund already holds the sleeve {candidate.sleeve_name!r}, which keeps its "
                f"shape. Give {candidate.name!r} a sleeve of its own.",
                *("candidates", place, "sleeve"),
            )
    for name, sleeve in offered.items():
        if not sleeve.size:
            raise InputError(
                f"The candidate {name!r} has a size of 0, so it cannot be scaled. Give it any "
                "value, face or notional.",
                *("candidates", sleeve.places[0]),
            )


def _check_currencies(sleeves: PlanSleeves, factors: Collection[str]) -> None:
    """Refuse a foreign holding whose currency is no asset factor, or is its class too."""
    for list_name, assets in sleeves.assets_by_field.items():
        for place, currency in assets.currencies.items():
            holding = assets.holdings[place].holding
            if holding.is_growth and holding.asset_class == currency:
                raise InputError(
                    f"{holding.name!r} follows {currency} already, as its currency. Give it the "
                    "class of what it holds, or the type cash if it is only that currency.",
                    *(list_name, place, "asset_class"),
                )
            if currency not in factors:
                raise InputError(
                    f"{holding.name!r} is in {currency}, and the model has no risk for that. "
                    f"Add an asset factor named {currency!r}, with the exchange rate's volatility, "
                    "and a premium of 0 for it to follow the forward rates.",
                    list_name,
                    place,
                    *holding.currency_path,
                )


def _check_caps(sleeves: Sequence[Sleeve], model: MarketModel) -> None:
    """Refuse a second inflation factor if any rise has a cap or a floor."""
    inflation = model.positions("inflation")
    limited = [stream for sleeve in sleeves for stream in sleeve.streams if is_limited(stream)]
    if limited and len(inflation) > 1:
        raise InputError(
            f"{limited[0].tranche.name!r} has a cap or floor, which is valued with one inflation "
            f"factor, and {model.names[inflation[0]]!r} is one already. Keep one.",
            *("model", "factors", int(inflation[1]), "type"),
        )
