"""Why a calculation has no answer. Every message gives the cause and the remedy."""


class EngineError(Exception):
    """A refusal. `path` leads to the argument at fault, as in `("tranches", 0, "times")`."""

    def __init__(self, message: str, *path: str | int) -> None:
        super().__init__(message)
        self.message = message
        self.path = path


class InputError(EngineError, ValueError):
    """An input is invalid, or one that matters is missing."""


class InfeasibleError(EngineError):
    """No solution meets the constraints."""


class UnboundedError(EngineError):
    """The objective improves without limit."""


class NotConvergedError(EngineError):
    """An iteration ended without an answer that passes its checks."""


class located:  # noqa: N801 - used as a function
    """Put `prefix` before the path of any refusal raised inside."""

    def __init__(self, *prefix: str | int) -> None:
        self.prefix = prefix

    def __enter__(self) -> None:
        pass

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> None:
        if isinstance(error, EngineError):
            error.path = (*self.prefix, *error.path)
