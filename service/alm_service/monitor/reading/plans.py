"""Read each plan of the config into a request."""

import datetime
from collections.abc import Iterator, Mapping

from alm_engine import InputError
from alm_service.client.asking import Json
from alm_service.core.problems import Fault
from alm_service.monitor.reading.config import (
    Config,
    ConfigPath,
    PlanTable,
    RollForwardTable,
    read_table,
)
from alm_service.monitor.reading.exchange_rates import (
    compare_rates,
    currencies_of,
    currency_options,
    warn_of_old_values,
    with_exchange_rates,
)
from alm_service.monitor.reading.inputs import InputReader
from alm_service.monitor.reading.market import read_index, read_market
from alm_service.monitor.reading.request import FaultCollector, PlanRequest
from alm_service.monitor.reading.tables import (
    day_in,
    engine_holding,
    is_cash_flows,
    read_holdings,
    read_liability,
    read_risk,
    read_tranches,
)
from alm_service.monitor.records.saved import DatedSnapshot
from alm_service.routes.surplus.monitor.metrics import exposure_currency


def read_plans(
    config: Config, reader: InputReader, earlier: Mapping[str, DatedSnapshot]
) -> Iterator[PlanRequest]:
    """Give every plan's request. One that could not be read in full has `faults`.

    `earlier` has, by name, the plans that they will be compared with.
    """
    shared = FaultCollector(reader.apart())
    market = None
    if config.market is not None:
        with shared.collecting_faults(("market",)):
            market = read_market(shared.reader, config.market, ("market",))
    for index, (name, table) in enumerate(zip(config.names(), config.plans, strict=True)):
        plan = PlanRequest(reader.apart(), name=name, where=("plans", index))
        if "market" not in table:
            plan.shared_market = market
            plan.faults += shared.faults
            plan.reader.include(shared.reader)
        with plan.collecting_faults(plan.where):
            before = earlier[name].snapshot if name in earlier else {}
            _read_plan(plan, read_table(PlanTable, table, plan.where), config, before)
        yield plan


def _read_plan(plan: PlanRequest, table: PlanTable, config: Config, before: Json) -> None:
    shared_limits = config.limits
    reader = plan.reader
    where = plan.where
    request = plan.request
    request |= table.model_dump(include={"name", "key_rate_tenors", "key_rate_basis"})
    request |= table.model_dump(include={"collateral", "scenarios"}, exclude_none=True)
    if table.market is not None:
        with plan.collecting_faults(where):
            request["market"] = read_market(reader, table.market, (*where, "market"))
    with plan.collecting_faults(where):
        request["liability"] = read_liability(reader, table.liability, (*where, "liability"))
    market, market_where = _market_table(plan, table, config)
    request["holdings"] = []
    plan.origins["holdings"] = []
    for index, holding in enumerate(table.holdings):
        with plan.collecting_faults(where):
            origin = (*where, "holdings", index)
            read, stated_rates = read_holdings(reader, holding, origin, currency_options(market))
            if stated_rates and plan.market:
                compare_rates(reader, stated_rates, plan.market, market, market_where)
            is_list = "file" in holding and "type" not in holding
            request["holdings"] += read
            plan.origins["holdings"] += [(*origin, "file") if is_list else origin] * len(read)
    if plan.market:
        with plan.collecting_faults(where):
            _read_exchange_rates(plan, table, config, before)
    if table.accrual is not None:
        with plan.collecting_faults(where):
            plan.rolling["accrual"] = read_tranches(reader, table.accrual, (*where, "accrual"))
    if table.roll_forward is not False and not plan.faults:
        with plan.collecting_faults(where):
            _read_roll_forward(plan, table, config)
    if table.risk is not None:
        with plan.collecting_faults(where):
            plan.risk_request = read_risk(reader, table.risk, (*where, "risk"))
    request["limits"] = shared_limits + table.limits
    plan.origins["limits"] = [("limits", index) for index in range(len(shared_limits))]
    plan.origins["limits"] += [(*where, "limits", index) for index in range(len(table.limits))]
    if not request["limits"]:
        raise InputError("With no limits the plan would always be ok. Give some.", *where, "limits")


def _market_table(plan: PlanRequest, table: PlanTable, config: Config) -> tuple[Json, ConfigPath]:
    if table.market is not None:
        return table.market, (*plan.where, "market")
    return config.market or {}, ("market",)


def _read_exchange_rates(plan: PlanRequest, table: PlanTable, config: Config, before: Json) -> None:
    """Explaining the change needs the rate of a currency that has been sold since `before`, too."""
    named = currencies_of(before.get("holdings", ()))
    for limit in config.limits + table.limits:
        named |= set(filter(None, [exposure_currency(str(limit.get("metric")))]))
    for scenario in table.scenarios or ():
        if isinstance(moved := scenario.get("currencies"), dict):
            named |= moved.keys()
    held = currencies_of(plan.request["holdings"])
    source, where = _market_table(plan, table, config)
    market = with_exchange_rates(plan.reader, plan.market, source, where, held, named)
    if table.roll_forward is False:
        warn_of_old_values(plan.reader, plan.request["holdings"], market, source, where)
    if table.market is None:
        plan.shared_market = market
    else:
        plan.request["market"] = market


def _read_roll_forward(plan: PlanRequest, table: PlanTable, config: Config) -> None:
    """Read the indexes, and the market of each day on which holdings were stated."""
    reader = plan.reader
    where = (*plan.where, "roll_forward")
    if not plan.market:
        raise InputError("Holdings are rolled forward on curves. Add a market.", *where)
    today = plan.market["valuation_date"]
    given = read_table(
        RollForwardTable, {} if table.roll_forward is True else table.roll_forward, where
    )
    indexes = {
        name: read_index(reader, each, (*where, "indexes", name), reader.day)
        for name, each in given.indexes.items()
    }
    reader.lagging |= {
        it.pointer for it in reader.inputs if it.kind == "holdings" and it.as_of < today
    }
    statements: dict[datetime.date, list[Json]] = {}
    for each in plan.request["holdings"]:
        if not is_cash_flows(each) and each["as_of"] < today:
            statements.setdefault(each["as_of"], []).append(each)
    if statements or given.contributions_per_year is not None:
        plan.rolling |= {
            "earlier_markets": _earlier_markets(
                plan, statements, *_market_table(plan, table, config)
            ),
            "indexes": indexes,
            "contributions_per_year": given.contributions_per_year,
        }
        if any("delivery_date" in each for each in plan.request["holdings"]):
            plan.rolling["roll_futures"] = True


def _earlier_markets(
    plan: PlanRequest, statements: dict[datetime.date, list[Json]], table: Json, where: ConfigPath
) -> list[Json]:
    """Read the market of each statement's day, and of each day on which a forward has settled.

    A forward whose day has no market settles at today's rate, so that is no fault.
    """
    # That route is slow to import, and most plans are not rolled.
    from alm_service.routes.surplus.roll_forward import MAX_EARLIER_MARKETS

    unpinned = {key: part for key, part in table.items() if key != "valuation_date"}
    held = currencies_of(plan.request["holdings"])

    def read(day: datetime.date) -> tuple[list[Json], list[Fault]]:
        then = FaultCollector(plan.reader.apart(day))
        found = []
        with then.collecting_faults((*plan.where, "roll_forward")):
            market = read_market(then.reader, unpinned, where)
            market = with_exchange_rates(then.reader, market, unpinned, where, held)
            found.append(market | {"valuation_date": day})
        return found, then.faults + then.reader.data_faults

    markets = []
    foreign = plan.market.get("exchange_rates", {}).keys()
    for day, holdings in sorted(statements.items()):
        found, faults = read(day)
        markets += found
        if faults and (foreign & currencies_of(holdings) or any(map(_moves_with_curves, holdings))):
            cause = f"Holdings of {day} are rolled from the market of that day."
            plan.reader.data_faults += [(path, f"{cause} {detail}") for path, detail in faults]
    settled = _settlement_days(statements, plan.market["valuation_date"])
    for day in sorted(settled - statements.keys())[: max(MAX_EARLIER_MARKETS - len(markets), 0)]:
        found, faults = read(day)
        markets += [] if faults else found
    return markets


def _settlement_days(
    statements: dict[datetime.date, list[Json]], today: datetime.date
) -> set[datetime.date]:
    """Find the days before today on which a forward has matured since its statement."""
    return {
        end
        for stated, holdings in statements.items()
        for each in holdings
        if (end := day_in(each, "maturity")) and stated < end < today and _is_forward(each)
    }


def _moves_with_curves(holding: Json) -> bool:
    parsed = engine_holding(holding)
    return parsed is None or not parsed.is_growth


def _is_forward(holding: Json) -> bool:
    parsed = engine_holding(holding)
    return parsed is not None and parsed.is_forward
