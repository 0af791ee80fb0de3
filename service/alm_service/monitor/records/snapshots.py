"""A plan as a report keeps it."""

import datetime
from bisect import bisect_right

from alm_service.client.asking import Json

_USUAL_LAG = 3  # months by which a security's reference index trails its day
# A month that was never published is made from the 13 before it, and two more cover a part month.
_SPARE_MONTHS = 15


def with_needed_prices(snapshot: Json) -> Json:
    """Drop the part of each `price_history` that is older than the plan can refer to."""
    market = snapshot.get("market", {})
    if "price_history" not in market and "bases" not in market:
        return snapshot
    parts = [*snapshot["liability"].get("tranches", ()), *snapshot["holdings"]]
    days = [each.get(key) for each in parts for key in ("as_of", "start_date")]
    earliest = datetime.date.fromisoformat(
        min(map(str, filter(None, [market["valuation_date"], *days])))
    )
    lags = [each["index_lag"]["months"] for each in parts if each.get("index_lag")]
    look_back = datetime.timedelta(31 * (max([_USUAL_LAG, *lags]) + _SPARE_MONTHS))
    start = max(earliest, datetime.date.min + look_back) - look_back
    market = _with_prices_from(market, start)
    if bases := market.get("bases"):
        market = market | {"bases": {name: _with_prices_from(bases[name], start) for name in bases}}
    return snapshot | {"market": market}


def _with_prices_from(market_or_basis: Json, start: datetime.date) -> Json:
    if not (history := market_or_basis.get("price_history")):
        return market_or_basis
    first = max(bisect_right(history["dates"], start) - 1, 0)
    needed = {key: series[first:] for key, series in history.items()}
    return market_or_basis | {"price_history": needed}
