"""Securities by their terms. A whole book becomes cash flows at once, for the one `price`."""

from alm_engine.results import shorten_reprs
from alm_engine.securities.terms import (
    BondFuture,
    BondTerms,
    FixedBond,
    FxForward,
    InflationSwap,
    LinkedBond,
    Repo,
    Security,
    Swap,
)

__all__ = [
    "BondFuture",
    "BondTerms",
    "FixedBond",
    "FxForward",
    "InflationSwap",
    "LinkedBond",
    "Repo",
    "Security",
    "Swap",
]

shorten_reprs(__name__)
