"""Send requests to a running service."""

import itertools
import os
import re
import time
from collections.abc import Mapping
from concurrent.futures import Future
from dataclasses import dataclass, field
from email.utils import mktime_tz, parsedate_tz
from threading import Thread

import httpx
from pydantic import ValidationError

from alm_service.client.asking import NoAnswerError, RefusedError
from alm_service.core.problems import Problem

_TRANSIENT = (429, 502, 503, 504)
_OF_THIS_REQUEST = (400, 413, 422, 500)
_LONGEST_WAIT = 10.0  # seconds between two tries
_SENDABLE_KEY = re.compile(r"[\t -~]*[!-~]")


@dataclass(frozen=True)
class Address:
    """A running service and its key, with the names by which the user gave them."""

    url: str
    key: str | None = field(default_factory=lambda: os.environ.get("ALM_API_KEY"), repr=False)
    url_name: str = "--url"
    key_name: str = "ALM_API_KEY"

    def post(
        self, path: str, body: bytes, query: Mapping[str, str], timeout: float
    ) -> httpx.Response:
        """POST to `/v1/{path}`, with the key if there is one.

        Raises `NoAnswerError` for a key or URL that cannot be sent, as httpx's error quotes them.
        """
        headers = {"Content-Type": "application/json"}
        if self.key:
            if not _SENDABLE_KEY.fullmatch(self.key):
                raise NoAnswerError(
                    f"{self.key_name} holds a character that no key has, such as a carriage "
                    "return or a space at its end. Set it to the key alone."
                )
            headers["Authorization"] = f"Bearer {self.key}"
        url = f"{self.url.rstrip('/')}/v1/{path}"
        try:
            return httpx.post(url, content=body, params=query, headers=headers, timeout=timeout)
        except (httpx.InvalidURL, httpx.UnsupportedProtocol):
            raise NoAnswerError(f"{self.url_name} must look like http://127.0.0.1:8000.") from None

    def no_answer(self, cause: str, remedy: str | None = None) -> NoAnswerError:
        """`cause` leads up to the URL, which is shown without its password."""
        remedy = remedy or f"Check {self.url_name}, and that the service is running."
        return NoAnswerError(f"{cause} {httpx.URL(self.url).copy_with(userinfo=b'')}. {remedy}")


def _retry_after(headers: httpx.Headers) -> float:
    """The seconds that a response asks us to wait. A date is by its sender's clock, if it says."""
    asked = headers.get("retry-after", "")
    if asked.isdecimal():
        return float(asked)
    until = _timestamp(asked)
    return until - (_timestamp(headers.get("date", "")) or time.time()) if until else 0


def _timestamp(text: str) -> float | None:
    try:
        return mktime_tz(parsed) if (parsed := parsedate_tz(text)) else None
    except (ValueError, OverflowError):
        return None


@dataclass
class RemoteService:
    """Asks with bounded retries. Once it has given up, it fails at once rather than wait again."""

    address: Address
    timeout: float
    retries: int
    _failure: NoAnswerError | None = None

    def ask(self, path: str, body: bytes, query: Mapping[str, str] | None = None) -> bytes:
        if self._failure:
            raise self._failure
        try:
            return self._read(self._post_with_retries(path, body, query or {}))
        except NoAnswerError as failure:
            self._failure = failure
            raise

    def _post_with_retries(
        self, path: str, body: bytes, query: Mapping[str, str]
    ) -> httpx.Response:
        """Every calculation is safe to repeat."""
        for attempt in itertools.count():
            last = attempt == self.retries
            wait = 0.5 * 2**attempt
            try:
                response = self._post_in_time(path, body, query)
            except (httpx.HTTPError, TimeoutError) as error:
                if last:
                    cause = f"No answer ({type(error).__name__}, tried {attempt + 1} times)"
                    raise self.address.no_answer(f"{cause} from") from None
            else:
                if last or response.status_code not in _TRANSIENT:
                    break
                wait = max(wait, _retry_after(response.headers))
            time.sleep(min(wait, _LONGEST_WAIT))
        return response

    def _post_in_time(self, path: str, body: bytes, query: Mapping[str, str]) -> httpx.Response:
        """httpx times each read alone, so an answer that trickles in would never time out."""
        outcome: Future[httpx.Response] = Future()

        def send() -> None:
            try:
                outcome.set_result(self.address.post(path, body, query, self.timeout))
            except Exception as error:
                outcome.set_exception(error)

        Thread(target=send, daemon=True).start()
        return outcome.result(self.timeout)

    def _read(self, response: httpx.Response) -> bytes:
        code = response.status_code
        if code == 200:
            return response.content
        if code == 401:
            remedy = f"Set {self.address.key_name} to one of its keys."
            raise self.address.no_answer("No valid key for", remedy)
        if code not in _OF_THIS_REQUEST:
            raise self.address.no_answer(f"HTTP {code} from")
        try:
            problem = Problem.model_validate_json(response.content)
        except ValidationError:  # a proxy answers in its own way
            problem = self.address.no_answer(f"HTTP {code} from").problem()
        raise RefusedError(problem)
