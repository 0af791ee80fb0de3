"""The HTTP service, the `alm` command, the file readers and `Client`. It has no finance formula."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from alm_engine import __version__ as __version__

if TYPE_CHECKING:
    from alm_service.client.python import AnswerWarning, Client, NoAnswerError, RefusedError

__all__ = ["AnswerWarning", "Client", "NoAnswerError", "RefusedError"]


def __getattr__(name: str) -> Any:
    """Import the client only when it is asked for, so that the `alm` command starts quickly."""
    if name in __all__:
        return getattr(import_module("alm_service.client.python"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
