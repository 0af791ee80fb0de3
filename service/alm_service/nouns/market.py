"""Keep the import that the manuals of 0.1.0 and 0.2.0 showed."""

from alm_service.schemas.markets.market import Curve

__all__ = ["Curve"]
