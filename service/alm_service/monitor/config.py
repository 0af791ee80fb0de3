"""The config: the monitor route's request in TOML, where data may be left to files.

Only what concerns the whole run is checked here. A fault in one plan is that plan's error.
"""

import codecs
import tomllib
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, ConfigDict, Field

from alm_engine import InputError
from alm_engine.checks import require_unique
from alm_service.core.fields import Count, Date, Name
from alm_service.core.models import Input
from alm_service.core.problems import ProblemError
from alm_service.core.validation import validate
from alm_service.routes.surplus.monitor.route import plan_name

VERSION = 1

Json = dict[str, Any]
ConfigPath = tuple[str | int, ...]  # a path into the config
Model = TypeVar("Model", bound=BaseModel)

_Days = Annotated[Count, Field(ge=0)]


class Config(Input):
    version: Count
    max_age_days: _Days
    market: Json | None = None
    limits: list[Json] = Field(default_factory=list)
    plans: list[Json] = Field(min_length=1)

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


class MarketTable(Input):
    curve: Json
    inflation: Json | None = None
    real_curve: Json | None = None
    liability_curve: Json | None = None
    liability_inflation: Json | None = None
    inflation_volatility: Any = None
    price_index: Any = None
    valuation_date: Date | None = None


class DataSource(BaseModel):
    """A table of data, given in place or by a file. Its other keys are a route's to check."""

    model_config = ConfigDict(extra="allow", frozen=True)

    file: Annotated[str, Field(strict=True, min_length=1)] | None = None
    as_of: Date | None = None
    max_age_days: _Days | None = None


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
