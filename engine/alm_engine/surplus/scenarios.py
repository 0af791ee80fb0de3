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
from alm_engine.rates import Shift, Shock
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
    places = {holding.name: index for index, holding in enumerate(plan.holdings)}
    outcomes = []
    shocks = []
    for index, scenario in enumerate(scenarios):
        with located("scenarios", index):
            shocks.append(scenario.shock())
            outcome, outcome_notices = _run(plan, scenario, shocks[-1], places)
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


def _run(
    plan: Plan, scenario: Scenario, shock: Shock, places: Mapping[str, int]
) -> tuple[ScenarioOutcome, list[Notice]]:
    held = plan.held
    owed = plan.owed
    before = plan.funded_status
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
    holdings = [each.holding for each in plan.position.assets.holdings]
    hedging = np.array([each.is_hedging for each in holdings], bool)
    forwards = np.array([each.is_forward for each in holdings], bool)
    hedging_change = changes[hedging & ~forwards].sum()
    hedging_change += _change_in_home_legs(plan, shock, hedging & forwards)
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
    # A foreign bond does not hedge either, but its durations are no estimate of its whole move.
    statistical = np.array([not each.is_hedging for each in plan.holdings], bool)
    twice = np.flatnonzero((returns != 0) & (moved != 0) & statistical)
    return outcome, _notices(plan, scenario, outcome, [plan.holdings[i].name for i in twice[:1]])


def _currency_changes(
    plan: Plan, scenario: Scenario, shock: Shock, moved: Array, returned: Array
) -> Array:
    """What exchange rates add to each holding, after what rates `moved` and it `returned`."""
    if not scenario.currencies:
        return np.zeros(len(moved))
    with located("currencies"):
        if not (plan.market and plan.market.exchange_rates):
            raise InputError("The market has no exchange_rates to move. Add them, or remove this.")
        plan.market.with_exchange_rates_moved(scenario.currencies)  # for its refusals
    (with_currencies,) = plan.held.reprice([Move(shock, currencies=scenario.currencies)])
    changes: Array = np.zeros(len(moved))
    for place, currency in plan.position.assets.currencies.items():
        if change := scenario.currencies.get(currency):
            changes[place] = with_currencies[place] - moved[place] + returned[place] * change
    return changes


def _change_in_home_legs(plan: Plan, shock: Shock, forwards: Flags) -> float:
    """The change in what the marked `forwards` pay in the market's own currency."""
    book = plan.position.assets.securities
    if not (book and forwards.any()):
        return 0.0
    payments = ValuedPayments.of_securities(book)
    legs = payments.take(book.payments.flows.are(HOME_LEG) & forwards[payments.owners])
    return float(Repricer(plan.market, 1, legs.owned_by(0)).changes([shock]).sum())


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
