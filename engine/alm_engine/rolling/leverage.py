"""The former home of `QuotedHolding.is_leveraged`."""

from alm_engine.surplus import QuotedHolding


def is_leveraged(holding: QuotedHolding) -> bool:
    return holding.is_leveraged
