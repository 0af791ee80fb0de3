"""Logs: a JSON object a line, with the request's id and none of its data."""

import json
import logging
import traceback
from contextvars import ContextVar
from datetime import UTC, datetime
from typing import Any

Fields = dict[str, Any]

logger = logging.getLogger("alm")
request_id: ContextVar[str | None] = ContextVar("request_id", default=None)


def _describe_failure(error: BaseException) -> Fields:
    """An exception's type and where it arose. Its message is left out: it may quote a request."""
    frames = traceback.extract_tb(error.__traceback__)
    return {
        "exception": type(error).__name__,
        "traceback": [f"{frame.filename}:{frame.lineno} in {frame.name}" for frame in frames],
    }


class JsonFormatter(logging.Formatter):
    """Log more fields with `extra={"fields": {...}}`."""

    def format(self, record: logging.LogRecord) -> str:
        fields = getattr(record, "fields", {})
        if record.exc_info and record.exc_info[1]:
            fields = fields | _describe_failure(record.exc_info[1])
        moment = datetime.fromtimestamp(record.created, UTC)
        line = {
            "time": f"{moment:%Y-%m-%dT%H:%M:%S.%f}Z",
            "level": record.levelname.lower(),
            "message": record.getMessage(),
            "request_id": request_id.get(),
        }
        return json.dumps(line | fields, separators=(",", ":"))


def log_config(level: str) -> dict[str, Any]:
    """For `logging.config.dictConfig`: every logger, uvicorn's too, writes JSON to stderr."""
    return {
        "version": 1,
        "disable_existing_loggers": False,
        "formatters": {"json": {"()": JsonFormatter}},
        "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "json"}},
        "root": {"handlers": ["stderr"], "level": level.upper()},
    }
