"""The surplus under named shocks to rates, spreads and holdings' values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from alm_engine.arrays import Array, Flags
from alm_engine.checks import require_known, require_unique
from alm_engine.errors import InputError, located
from alm_engine.frames import accepts_pandas, convert_fields
from alm_engine.liabilities import CashFlowLiability
from alm_engine.notices import Notice, undefined
from alm_engine.rates import Market, Shift, Shock
from alm_engine.rates.exposure import net_sum
from alm_engine.rates.shocks import NO_SHIFT, ShockedRates
from alm_engine.securities.payments import HOME_LEG
from alm_engine.surplus.payments import ValuedPayments
from alm_engine.surplus.repricing import Move, Repricer, add_shifts
from alm_engine.surplus.revaluation import FundedStatus, Plan
from alm_engine.wording import listed, money


@dataclass(frozen=True)
class Scenario:
    """Moves in rates, tied by nominal = real + inflation, and returns on named holdings.

    Any two of the three rates fix the third. `nominal` or `real` alone holds the gap between the
    two, as pv01 does; `inflation` alone holds nominal rates, as ie01 does. Breakeven inflation is
    their ratio, (1 + nominal) / (1 + real) - 1 when annual, so it moves a little while the gap is
    held. A holding's return applies to its value, or an overlay's notional, after the rates have
    moved it. Where it `moves` "quotes", each curve is built again from its shifted quotes, so an
    ultimate forward rate stays. `currencies` has the change in what one unit of each foreign
    currency is worth, as a decimal, and comes last.
    """

    name: str
    nominal: Shift | None = None
    real: Shift | None = None
    inflation: Shift | None = None
    spread: Shift | None = None
    holding_returns: Mapping[str, float] = field(default_factory=dict)
    moves: ShockedRates = "zero"
    currencies: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        convert_fields(self)

    def shock(self) -> Shock:
        nominal = self.nominal
        real = self.real
        inflation = self.inflation or NO_SHIFT
        if nominal and real and self.inflation:
            gap = add_shifts(add_shifts(real, inflation), nominal, -1)
            if np.abs(gap.shifts).max() > 1e-12:
                raise InputError(
                    "The move in nominal rates must be the real move plus the inflation move. "
                    "Give two of the three, and the third follows.",
                    "inflation",
                )
        nominal = nominal or (add_shifts(real, inflation) if real else NO_SHIFT)
        real = real or add_shifts(nominal, inflation, -1)
        return Shock(nominal, real, self.spread or NO_SHIFT, moves=self.moves)

    @property
    def interpretation(self) -> str:
        """What happens to the rates that the scenario does not name."""
        if self.moves == "quotes":
            return f"the curves are built again from their quotes; {self._unnamed_rates}"
        return self._unnamed_rates

    @property
    def _unnamed_rates(self) -> str:
        if self.nominal and self.real:
            return "the gap between nominal and real rates moves by the one move less the other"
        if self.nominal and self.inflation:
            return "real rates move by the nominal move less the inflation one"
        if self.real and self.inflation:
            return "nominal rates move by the real move plus the inflation one"
        if self.nominal or self.real:
            return (
                "nominal and real rates move together, as in pv01; the gap between them is held, "
                "so breakeven inflation moves a little the other way unless rates are continuous"
            )
        if self.inflation:
            return "nominal rates are held and real rates move against inflation, as in ie01"
        return "nominal and real rates are held"


@dataclass(frozen=True)
class SurplusChangeSources:
    """The change in surplus, in money, from each kind of shock, applied in this order."""

    rates: float
    spread: float
    holding_returns: float
    currencies: float | None = None  # for a scenario that names any


@dataclass(frozen=True, eq=False)
class ScenarioOutcome(FundedStatus):
    """The fund after a scenario, in money. The arrays have one figure for each holding."""

    name: str
    interpretation: str
    asset_change: float
    liability_change: float
    surplus_change: float
    surplus_change_from: SurplusChangeSources
    hedging_change: float
    holding_values: Array
    holding_changes: Array


@dataclass(frozen=True, eq=False)
class ScenarioOutcomes:
    """The outcomes, in the order of the scenarios."""

    scenarios: Sequence[ScenarioOutcome]
    notices: tuple[Notice, ...]


@accepts_pandas
def run_scenarios(plan: Plan, scenarios: Sequence[Scenario]) -> ScenarioOutcomes:
    """The plan's values in money under each scenario, as if it happened at once."""
    require_unique((scenario.name for scenario in scenarios), "scenarios")
    notices = list(plan.position.notices)
    roles = _HoldingRoles.of(plan)
    outcomes = []
    shocks = []
    for index, scenario in enumerate(scenarios):
        with located("scenarios", index):
            shocks.append(scenario.shock())
            outcome, outcome_notices = _run(plan, scenario, shocks[-1], roles)
        outcomes.append(outcome)
        notices += outcome_notices
    notices += _margin_notices(plan, scenarios)
    return ScenarioOutcomes(outcomes, (*notices, *plan.convexity_notices(shocks)))


def _margin_notices(plan: Plan, scenarios: Sequence[Scenario]) -> list[Notice]:
    """Warn where a liability moves with credit spreads only because it has a spread."""
    liability = plan.liability
    unstated = isinstance(liability, CashFlowLiability) and liability.spread_sensitive is None
    cs01 = plan.position.liability.exposure.cs01
    if not (unstated and cs01 and any(each.spread for each in scenarios)):
        return []
    message = (
        "The liability has a spread, so it is taken to move with credit spreads, by "
        f"{money(cs01, 3)} for each basis point. Set its spread_sensitive to false if the spread "
        "is an actuary's margin, or to true if it is that of corporate bonds."
    )
    return [Notice("margin-follows-credit", message)]


@dataclass(frozen=True, eq=False)
class _HoldingRoles:
    """What every scenario needs to know of a plan's holdings. The flags are by place.

    `home_legs` reprices the part of the currency forwards that hedges, if there is any.
    """

    places: Mapping[str, int]
    hedge_in_full: Flags
    statistical: Flags  # whether its durations are an estimate of its whole move
    home_legs: Repricer | None

    @classmethod
    def of(cls, plan: Plan) -> "_HoldingRoles":
        assets = plan.position.assets
        hedging = np.array([each.holding.is_hedging for each in assets.holdings], bool)
        forwards = np.array([each.is_forward for each in plan.holdings], bool)
        home_legs = None
        if assets.securities and (hedging & forwards).any():
            payments = ValuedPayments.of_securities(assets.securities)
            at_home = assets.securities.payments.flows.are(HOME_LEG)
            legs = payments.take(at_home & hedging[payments.owners])
            home_legs = Repricer(plan.market, 1, legs.owned_by(0))
        return cls(
            places={holding.name: place for place, holding in enumerate(plan.holdings)},
            hedge_in_full=hedging & ~forwards,
            # As stated, since a foreign bond does not hedge either, and its durations are exact.
            statistical=np.array([not each.is_hedging for each in plan.holdings], bool),
            home_legs=home_legs,
        )


def _run(
    plan: Plan, scenario: Scenario, shock: Shock, roles: _HoldingRoles
) -> tuple[ScenarioOutcome, list[Notice]]:
    held = plan.held
    owed = plan.owed
    before = plan.funded_status
    places = roles.places
    returns = np.zeros(len(places))
    for name, value in scenario.holding_returns.items():
        require_known(name, places, "holding", "holding_returns", name)
        returns[places[name]] = value
    moved = held.changes(shock)
    owed_change = float(owed.changes(shock).sum())
    from_rates = from_both = net_sum([moved.sum(), -owed_change])
    if scenario.spread:
        rates = replace(shock, spread=NO_SHIFT)
        from_rates = net_sum([held.changes(rates).sum(), -owed.changes(rates).sum()])
    returned = returns * (held.bases + moved)
    from_currencies = _currency_changes(plan, scenario, shock, moved, returned)
    changes = moved + returned + from_currencies
    hedging_change = changes[roles.hedge_in_full].sum()
    if roles.home_legs:
        hedging_change += roles.home_legs.changes([shock]).sum()
    outcome = ScenarioOutcome(
        assets=before.assets + changes.sum(),
        liability=before.liability + owed_change,
        name=scenario.name,
        interpretation=scenario.interpretation,
        asset_change=changes.sum(),
        liability_change=owed_change,
        surplus_change=net_sum([from_both, returned.sum(), from_currencies.sum()]),
        surplus_change_from=SurplusChangeSources(
            rates=from_rates,
            spread=from_both - from_rates,
            holding_returns=returned.sum() + 0.0,
            currencies=net_sum(from_currencies.tolist()) if scenario.currencies else None,
        ),
        hedging_change=hedging_change,
        holding_values=held.values + changes,
        holding_changes=changes,
    )
    twice = np.flatnonzero((returns != 0) & (moved != 0) & roles.statistical)
    return outcome, _notices(plan, scenario, outcome, [plan.holdings[i].name for i in twice[:1]])


def _currency_changes(
    plan: Plan, scenario: Scenario, shock: Shock, moved: Array, returned: Array
) -> Array:
    """What exchange rates add to each holding, after what rates `moved` and it `returned`."""
    if not scenario.currencies:
        return np.zeros(len(moved))
    with located("currencies"):
        _check_currencies(scenario.currencies, plan.market)
    (with_currencies,) = plan.held.reprice([Move(shock, currencies=scenario.currencies)])
    changes: Array = np.zeros(len(moved))
    for place, currency in plan.position.assets.currencies.items():
        if change := scenario.currencies.get(currency):
            changes[place] = with_currencies[place] - moved[place] + returned[place] * change
    return changes


def _check_currencies(changes: Mapping[str, float], market: Market | None) -> None:
    if not (market and market.exchange_rates):
        raise InputError("The market has no exchange_rates to move. Add them, or remove this.")
    foreign = list(filter(market.is_foreign, market.exchange_rates))
    for currency, change in changes.items():
        require_known(currency, foreign, "currency", currency)
        if change <= -1:
            raise InputError("A currency cannot lose all of its worth. Give less.", currency)


def _notices(
    plan: Plan, scenario: Scenario, outcome: ScenarioOutcome, moved_twice: Sequence[str]
) -> list[Notice]:
    notices = []
    for name in moved_twice:
        message = (
            f"In {scenario.name!r}, the return of {name!r} comes on top of the move that its "
            "durations give it. If the return is meant as its whole move, set them to 0."
        )
        notices.append(Notice("return-adds-to-rates", message))
    if scenario.spread and not (plan.position.surplus.cs01 or outcome.surplus_change_from.spread):
        message = (
            f"The spread move in {scenario.name!r} leaves the surplus as it is. If it should not, "
            "give spread_duration, or set spread_sensitive on cash flows."
        )
        notices.append(Notice("no-spread-exposure", message))
    held = plan.position.assets.currency_exposures
    if unheld := [currency for currency in scenario.currencies if currency not in held]:
        message = (
            f"{scenario.name!r} moves {listed(unheld)}, in which nothing is held. Give each "
            "foreign holding its currency."
        )
        notices.append(Notice("no-effect", message))
    if scenario.moves == "quotes" and plan.market is None:
        message = (
            f"{scenario.name!r} moves quotes, and there is no market to have any. Its moves are "
            "applied to the durations as they are."
        )
        notices.append(Notice("no-effect", message))
    if outcome.funded_ratio is None:
        reason = "the liability falls to 0 or below"
        notices.append(undefined(f"funded_ratio in {scenario.name!r}", reason))
    return notices
