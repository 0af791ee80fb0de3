"""The config: the monitor route's request in TOML, where data may be left to files.

Only what concerns the whole run is checked here. A fault in one plan is that plan's error.
"""

import codecs
import tomllib
from pathlib import Path
from typing import Annotated, Any, NamedTuple, Self, TypeVar

from pydantic import BaseModel, ConfigDict, Field, model_validator

from alm_engine import InputError
from alm_engine.checks import require_unique
from alm_service.client.asking import Json
from alm_service.core.fields import Count, Currency, Date, Flag, Name
from alm_service.core.models import Input
from alm_service.core.problems import ProblemError
from alm_service.core.validation import validate
from alm_service.routes.surplus.monitor.route import plan_name
from alm_service.schemas.markets.market import MAX_BASES

VERSION = 1

ConfigPath = tuple[str | int, ...]  # a path into the config
Model = TypeVar("Model", bound=BaseModel)

_Days = Annotated[Count, Field(ge=0)]


class Config(Input):
    version: Count
    max_age_days: _Days | None = None
    max_age_business_days: _Days | None = None
    calendar: Name | None = None
    holidays: list[Date] = Field(default_factory=list, max_length=10_000)
    market: Json | None = None
    limits: list[Json] = Field(default_factory=list)
    plans: list[Json] = Field(min_length=1)

    @model_validator(mode="after")
    def _check_age(self) -> Self:
        if age_limit(self) is None:
            raise InputError(
                "This field is required, unless max_age_business_days is given.", "max_age_days"
            )
        return self

    def names(self) -> list[str]:
        return [plan_name(plan, index) for index, plan in enumerate(self.plans)]


class PlanTable(Input):
    name: Name
    liability: Json
    holdings: list[Json] = Field(min_length=1)
    market: Json | None = None
    limits: list[Json] = Field(default_factory=list)
    key_rate_tenors: list[Any] | None = None
    key_rate_basis: Any = "zero"
    roll_forward: Json | Flag = False
    accrual: Json | None = None
    risk: Json | None = None
    collateral: Json | None = None
    scenarios: list[Json] | None = None


class RollForwardTable(Input):
    indexes: dict[Name, Json] = Field(default_factory=dict)
    contributions_per_year: Any = None


class BasisTable(Input):
    """`price_index` is the market's own key for a file of levels, so it serves here as well."""

    curve: Json | None = None
    inflation: Json | None = None
    price_history: Json | None = None
    price_index: Json | None = None

    @model_validator(mode="after")
    def _check_prices(self) -> Self:
        if self.price_history is not None and self.price_index is not None:
            raise InputError("price_history is given as well. Keep one.", "price_index")
        return self


class MarketTable(Input):
    curve: Json
    inflation: Json | None = None
    real_curve: Json | None = None
    liability_curve: Json | None = None
    liability_inflation: Json | None = None
    inflation_volatility: Any = None
    price_index: Any = None
    valuation_date: Date | None = None
    currency: Any = None
    bases: dict[Name, BasisTable] = Field(default_factory=dict, max_length=MAX_BASES)
    exchange_rates: Json | None = None


class ExchangeRatesFile(BaseModel):
    """Each of the file's columns is the units of a currency for one of `base`."""

    model_config = ConfigDict(extra="allow", frozen=True)

    base: Currency = "EUR"


class DataSource(BaseModel):
    """A table of data, given in place or by a file. Its other keys are a route's to check."""

    model_config = ConfigDict(extra="allow", frozen=True)

    file: Annotated[str, Field(strict=True, min_length=1)] | None = None
    as_of: Date | None = None
    max_age_days: _Days | None = None
    max_age_business_days: _Days | None = None

    @model_validator(mode="after")
    def _check_age(self) -> Self:
        age_limit(self)
        return self


class AgeLimit(NamedTuple):
    """The greatest age of some data, in calendar days or in business days."""

    days: int
    in_business_days: bool

    @property
    def key(self) -> str:
        return "max_age_business_days" if self.in_business_days else "max_age_days"

    def is_longer_than(self, other: "AgeLimit") -> bool:
        own, others = (each.days * (7 if each.in_business_days else 5) for each in (self, other))
        return own > others


def age_limit(table: Config | DataSource) -> AgeLimit | None:
    days = table.max_age_days
    business_days = table.max_age_business_days
    if business_days is None:
        return None if days is None else AgeLimit(days, in_business_days=False)
    if days is not None:
        raise InputError("max_age_days is given as well. Keep one.", "max_age_business_days")
    return AgeLimit(business_days, in_business_days=True)


def read_table(model: type[Model], data: Any, where: ConfigPath) -> Model:
    """Validate a table, in TOML's words and with pointers into the config."""
    try:
        return validate(model, data)[0]
    except ProblemError as error:
        faults = [((*where, *path), in_toml_words(detail)) for path, detail in error.faults]
        raise ProblemError.from_faults(error.kind, faults) from None


def in_toml_words(detail: str) -> str:
    return detail.replace("a JSON object, in braces", "a table")


def read_config(path: Path) -> Config:
    data = _parse(path)
    if data.get("version") != VERSION:
        found = f"is of version {data['version']!r}" if "version" in data else "has no version"
        detail = f"{path} {found}; this release reads configs that begin `version = {VERSION}`."
        raise ProblemError.from_faults("invalid-request", [(("version",), detail)])
    config = read_table(Config, data, ())
    try:
        require_unique(config.names(), "plans")
    except InputError as error:
        raise ProblemError.from_engine(error) from None
    return config


def _parse(path: Path) -> Json:
    try:
        content = path.read_bytes()
        wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return tomllib.loads(content.decode("utf-16" if wide else "utf-8-sig"))
    except OSError as error:
        reason = f"cannot be read: {error.strerror}. Check the path; `alm init` writes a config"
    except UnicodeDecodeError:
        reason = "is not in UTF-8. Save it in that encoding"
    except tomllib.TOMLDecodeError as error:
        reason = f"is not valid TOML: {error}"
    raise ProblemError("malformed-body", f"{path} {reason}.")
