"""An HTTP client that keeps to a service's rate limit, retries, and never repeats an API key."""

import json
import logging
import re
import threading
import time
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TypeVar
from urllib.parse import quote, quote_plus, urlsplit

import requests
from requests.adapters import HTTPAdapter
from urllib3.exceptions import MaxRetryError, ProtocolError, ReadTimeoutError

from windlab.data.downloads import retries
from windlab.data.downloads.retries import PassingFaultError, PatientRetry, UnreadableError
from windlab.errors import InputError
from windlab.text import counted

_Answer = TypeVar("_Answer")

#: Seconds to connect, and to wait for each part of a reply. The WIND Toolkit can take minutes to make a year's file.
_TIMEOUT = (15, 180)
#: A wait is cut into pauses of this many seconds, between which the user can stop it.
_TICK = 0.25
#: Seconds between looks at whether the rate limit has room.
_TURN_POLL = 0.05
#: A service's own words for an error are cut to this many characters, as they may be a whole web page.
_LONGEST_REASON = 300
#: The gateway in front of the WIND Toolkit gives its errors in the format that was asked for.
_ERROR_AS_CSV = r"^Error Code,Error Message\s+\w+,"
KEPT = "Finished parts are kept, so ask again later and it goes on from there."

#: Called with the reason for a wait, a few times a second. It may raise, to stop the download.
Waiting = Callable[[str], object]

#: Each wait before a retry is a warning here, which Python prints on standard error unless logging is set up.
_log = logging.getLogger(__name__)


def _hide_query(record: logging.LogRecord) -> bool:
    record.msg, record.args = re.sub(r"\b(api_key|email)=[^&\s]*", r"\1=…", record.getMessage()), None
    return True


for _name in ("urllib3.connectionpool", "urllib3.connection", "urllib3.util.retry"):  # they log whole addresses
    logging.getLogger(_name).addFilter(_hide_query)


class Pace:
    """A rate limit of `most` calls in any `seconds`. Shared by the process, as a service counts all our visitors."""

    def __init__(self, most: float, seconds: float) -> None:
        self._most, self._seconds = most, seconds
        self._lock = threading.Lock()
        self._spent: deque[tuple[float, float]] = deque()

    def take(self, calls: float) -> bool:
        """Count the calls, if there is room for them now."""
        with self._lock:
            now = time.monotonic()
            while self._spent and self._spent[0][0] <= now - self._seconds:
                self._spent.popleft()
            if self._spent and sum(count for _, count in self._spent) + calls > self._most:
                return False
            self._spent.append((now, calls))
            return True


def address(usual: str, base_url: str | None) -> str:
    """The usual URL, or its path on another host if one is given."""
    if base_url is None:
        return usual
    if not re.fullmatch(r"https?://[^\s/?#@]+(/[^\s?#]*)?", base_url):
        raise InputError("The base URL must look like http://127.0.0.1:8000, with no query and no password.")
    path = urlsplit(usual).path
    return base_url.rstrip("/").removesuffix(path) + path


@dataclass
class Client:
    label: str
    pace: Pace
    waiting: Waiting
    secrets: Sequence[str] = field(default=(), repr=False)
    retries: bool = True

    def get(
        self, url: str, query: Mapping[str, str], calls: float, read: Callable[[requests.Response], _Answer]
    ) -> _Answer:
        """Send a GET with retries, and parse the reply with `read`, which sees every reply but a 429 or a 5xx.

        `calls` is what the request counts for in the rate limit. `read` may raise `PassingFaultError` for another try.
        """
        wait = partial(self._wait_to_retry, calls)
        rereads = retries.for_contents(wait, self.retries)
        self._take_turn(calls)
        while True:
            try:
                return read(self._send(url, query, retries.for_requests(wait, self.retries)))
            except PassingFaultError as fault:
                try:
                    rereads = rereads.increment("GET", error=fault)
                except MaxRetryError:
                    raise self._not_working(str(fault)) from None
            rereads.sleep()

    def _send(self, url: str, query: Mapping[str, str], retry: PatientRetry) -> requests.Response:
        """The errors of `requests` quote the URL with its key, so none is raised or chained."""
        with requests.Session() as session:
            for scheme in ("http://", "https://"):
                session.mount(scheme, HTTPAdapter(max_retries=retry))
            try:
                reply = session.get(url, params=query, timeout=_TIMEOUT, headers={"User-Agent": "windlab"})
            except requests.RequestException as error:
                failure = self._failure(url, error)
            else:
                if reply.status_code not in retries.BUSY_STATUSES:
                    return reply
                failure = self._still_busy(reply)
        raise failure

    def _failure(self, url: str, error: requests.RequestException) -> Exception:
        cause = error.args[0] if error.args else None
        if isinstance(cause, ProtocolError | ReadTimeoutError):  # in the body, which is read after urllib3's retries
            return UnreadableError(retries.in_words(cause))
        if isinstance(cause, MaxRetryError) and isinstance(cause.reason, ProtocolError | ReadTimeoutError):
            return self._not_working(retries.in_words(cause.reason))
        if isinstance(error, requests.exceptions.ContentDecodingError):
            return UnreadableError("its reply broke off")
        return InputError(
            f"Cannot reach {self.label} at {urlsplit(url).hostname}. Check the network and any proxy. {KEPT}"
        )

    def _still_busy(self, reply: requests.Response) -> InputError:
        asked = retries.seconds_asked(reply.raw)
        wait = f" It asks for a wait of {_span(asked)}." if asked else ""
        if reply.status_code != retries.TOO_MANY_REQUESTS:
            return self._not_working(f"it answers with error {reply.status_code}", wait)
        body = reply.raw.data or b""  # `PatientRetry` has read it already
        reason = self._reason(body.decode(errors="replace"), reply.status_code)
        return InputError(f"{self.label}'s rate limit is used up: {reason}{wait} {KEPT}")

    def _not_working(self, trouble: str, advice: str = "") -> InputError:
        return InputError(f"{self.label} is not working just now: {self.scrubbed(trouble)}.{advice} {KEPT}")

    def _wait_to_retry(self, calls: float, seconds: float, trouble: str) -> None:
        why = f"Waiting {_span(seconds)} to try again. {self.label} is not ready: {self.scrubbed(trouble)}"
        _log.warning("%s.", why)
        self._pause(seconds, why)
        self._take_turn(calls)

    def _take_turn(self, calls: float) -> None:
        while not self.pace.take(calls):
            self._pause(_TURN_POLL, "Keeping to the service's rate limit")

    def _pause(self, seconds: float, why: str) -> None:
        until = time.monotonic() + seconds
        while (left := until - time.monotonic()) > 0:
            self.waiting(why)
            time.sleep(min(left, _TICK))

    def reason(self, reply: requests.Response) -> str:
        """The service's own words for an error, as a sentence."""
        return self._reason(reply.text, reply.status_code)

    def _reason(self, text: str, status: int) -> str:
        try:
            body = json.loads(text)
            words = body.get("reason") or "; ".join(body.get("errors") or [body["error"]["message"]])
        except (ValueError, LookupError, TypeError, AttributeError):
            words = re.sub(_ERROR_AS_CSV, "", re.sub(r"<[^>]*>", " ", text)).strip().strip('"')
        one_line = " ".join(self.scrubbed(str(words)).split())
        return (one_line[:_LONGEST_REASON].rstrip(".") or f"error {status}") + "."

    def scrubbed(self, text: str) -> str:
        for secret in filter(None, self.secrets):
            for form in (secret, quote(secret, safe=""), quote_plus(secret)):
                text = re.sub(re.escape(form), "…", text, flags=re.IGNORECASE)
        return text


def _span(seconds: float) -> str:
    return counted(round(seconds / 60), "minute") if seconds >= 120 else counted(round(seconds), "second")
