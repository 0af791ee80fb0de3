"""A plan as a report keeps it."""

import datetime
from bisect import bisect_right

from alm_service.client.asking import Json

# A reference index lags three months, and a month never published is made from the 13 before it.
_LOOK_BACK = datetime.timedelta(18 * 31)


def with_needed_prices(snapshot: Json) -> Json:
    """Drop the part of `price_history` that is older than anything in the plan can refer to."""
    market = snapshot.get("market", {})
    if not (history := market.get("price_history")):
        return snapshot
    parts = [*snapshot["liability"].get("tranches", ()), *snapshot["holdings"]]
    days = [each.get(key) for each in parts for key in ("as_of", "start_date")]
    earliest = datetime.date.fromisoformat(
        min(map(str, filter(None, [market["valuation_date"], *days])))
    )
    start = max(earliest, datetime.date.min + _LOOK_BACK) - _LOOK_BACK
    first = max(bisect_right(history["dates"], start) - 1, 0)
    needed = {key: series[first:] for key, series in history.items()}
    return snapshot | {"market": market | {"price_history": needed}}
