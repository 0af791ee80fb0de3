"""The service's settings: environment variables that start with `ALM_`."""

import difflib
import re
from collections.abc import Collection
from contextlib import suppress
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, HttpUrl, ValidationError, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

_KEY = re.compile(r"[!-~]+")
_ORIGIN = re.compile(r"\*|[a-z][a-z0-9+.-]*://[^/*?#@\s]+")


def _split(value: Any) -> Any:
    if isinstance(value, str):
        return [item.strip() for item in value.split(",") if item.strip()]
    return value


_Items = Annotated[tuple[str, ...], BeforeValidator(_split)]
_Seconds = Annotated[float, Field(gt=0, le=86_400)]


class Settings(BaseSettings):
    """docs/operations.md describes each. Counts are for one worker."""

    model_config = SettingsConfigDict(env_prefix="ALM_", frozen=True, hide_input_in_errors=True)

    api_keys: Annotated[_Items | None, NoDecode] = Field(default=None, repr=False)
    cors_origins: Annotated[_Items, NoDecode] = ()
    max_body_bytes: int = Field(default=32 * 2**20, ge=1)
    max_calculations: int = Field(default=2, ge=1, le=256)
    max_queue: int = Field(default=16, ge=0)
    upload_seconds: _Seconds = 60
    queue_seconds: _Seconds = 30
    # A new process's start counts in it, so with much less none would ever answer.
    calculation_seconds: float = Field(default=120, ge=10, le=86_400)
    log_level: Annotated[Literal["info", "warning", "error"], BeforeValidator(str.lower)] = "info"

    @field_validator("api_keys")
    @classmethod
    def _check_keys(cls, keys: tuple[str, ...] | None) -> tuple[str, ...] | None:
        if keys == ():
            raise ValueError("It is set but holds no key. Give one, or unset it to need none")
        if not all(_KEY.fullmatch(key) for key in keys or ()):
            raise ValueError("Write keys in ASCII with no spaces, and separate them by commas")
        return keys

    @field_validator("cors_origins")
    @classmethod
    def _check_origins(cls, given: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(map(_as_browsers_send_it, given))


def _as_browsers_send_it(given: str) -> str:
    """An origin in lower case and ASCII, without its scheme's default port."""
    origin = given.lower().removesuffix("/")
    if _ORIGIN.fullmatch(origin):
        with suppress(ValidationError):
            is_web = origin.startswith(("http:", "https:"))
            return str(HttpUrl(origin)).removesuffix("/") if is_web else origin
    raise ValueError("Write each origin like https://app.example.org, with no path, or *")


def _variable(field: object) -> str:
    return f"ALM_{field}".upper()


def explain(failure: ValidationError) -> str:
    """A line for each bad setting. It never shows a value, which may be a key."""
    return "\n".join(
        f"{_variable(error['loc'][0])}: {error['msg'].removeprefix('Value error, ')}."
        for error in failure.errors()
    )


def misspelt_settings(environment: Collection[str]) -> dict[str, str]:
    """Variables that look like a setting that is not set, each with that setting."""
    known = {_variable(field) for field in Settings.model_fields}
    given = {name.upper() for name in environment}
    return {
        name: meant
        for name in sorted(given - known)
        for meant in difflib.get_close_matches(name, known - given, n=1, cutoff=0.85)
    }
