"""The three segment rates of US pension funding: 26 CFR 1.430(h)(2)-1."""

from dataclasses import dataclass

from alm_engine.arrays import Array, Numbers
from alm_engine.errors import InputError
from alm_engine.frames import accepts_pandas
from alm_engine.rates.compounding import Compounding
from alm_engine.rates.curves import Curve, quoted_by_tenor
from alm_engine.rates.tenors import SAME_TIME

_ENDS = (5.0, 20.0, 200.0)  # years; no payment lies past the last


@dataclass(frozen=True, eq=False)
class _SegmentCurve(Curve):
    """Each of `tenors` is where a segment ends, and `log_growths` are just before it."""

    jumps = True

    def continuous_rates(self, terms: Array) -> Array:
        segments = self.tenors[:-1].searchsorted(terms + SAME_TIME)
        rates: Array = (self.log_growths / self.tenors)[segments]
        return rates

    def quoted_rates(self) -> Array:
        return self.compounding.from_continuous(self.log_growths / self.tenors)


@accepts_pandas
def segment_curve(rates: Numbers, compounding: Compounding | str) -> Curve:
    """The curve of three decimal spot `rates`: paid before 5 years, before 20, and after."""
    if len(rates) != len(_ENDS):
        raise InputError("Give three rates: for before 5 years, before 20, and after.", "rates")
    compounding = Compounding(compounding)
    tenors, rates = quoted_by_tenor(_ENDS, rates)
    return _SegmentCurve(tenors, compounding.to_continuous(rates) * tenors, compounding)
