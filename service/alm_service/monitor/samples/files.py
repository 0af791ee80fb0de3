"""The layouts that the samples' files share."""

import datetime
from collections.abc import Iterable, Sequence

CONFIG_NAME = "monitor.toml"


def as_csv(rows: Iterable[Iterable[object]]) -> str:
    """Join cells that hold no comma or quote."""
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def curve_file(day: datetime.date, tenors: Sequence[float], rates: Sequence[float]) -> str:
    """Write one day's rates, given as decimals, in percent under their tenors in years."""
    header = ["Date", *(f"{tenor}Y" for tenor in tenors)]
    return as_csv([header, [day, *(f"{rate:.2%}" for rate in rates)]])
