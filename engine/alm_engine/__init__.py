"""The mathematics of pension asset-liability management: arrays and frozen dataclasses in and out.

Rates, returns and weights are decimals, times are years, and money is in any one unit.
Each subpackage lists its public names in `__all__`.
"""

from alm_engine.errors import (
    EngineError,
    InfeasibleError,
    InputError,
    NotConvergedError,
    UnboundedError,
    located,
)
from alm_engine.notices import Notice
from alm_engine.results import to_dict

__version__ = "0.3.0"

__all__ = [
    "EngineError",
    "InfeasibleError",
    "InputError",
    "NotConvergedError",
    "Notice",
    "UnboundedError",
    "located",
    "to_dict",
]
