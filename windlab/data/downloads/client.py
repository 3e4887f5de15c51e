"""An HTTP client that keeps to a service's rate limit, retries, and never repeats an API key."""

import logging
import re
import threading
import time
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeVar
from urllib.parse import quote, quote_plus, urlsplit

import requests

from windlab.errors import InputError

_Answer = TypeVar("_Answer")

#: Seconds before each retry. The waits after a 429 add up to over a minute, the span of Open-Meteo's limit.
AFTER_FAULT, AFTER_REFUSAL = (1, 2, 4, 8), (2, 4, 8, 16, 32)
LONGEST_WAIT = 120
_TIMEOUT = (15, 180)
#: The gateway in front of the WIND Toolkit gives its errors in the format that was asked for.
_ERROR_AS_CSV = r"^Error Code,Error Message\s+\w+,"
KEPT = "Finished parts are kept, so ask again later and it goes on from there."

#: Called with the reason for a wait, a few times a second. It may raise, to stop the download.
Waiting = Callable[[str], object]


class PassingFaultError(Exception):
    """A temporary failure: the request is worth retrying."""


def _hide_query(record: logging.LogRecord) -> bool:
    record.msg, record.args = re.sub(r"\b(api_key|email)=[^&\s]*", r"\1=…", record.getMessage()), None
    return True


for _name in ("urllib3.connectionpool", "urllib3.connection"):  # they log whole addresses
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
        """Send a GET with retries, and parse the reply with `read`, which sees every reply but a 429 or a 5xx."""
        faults, refusals = (iter(waits if self.retries else ()) for waits in (AFTER_FAULT, AFTER_REFUSAL))
        while True:
            while not self.pace.take(calls):
                self._pause(0.05, "Keeping to the service's rate limit")
            reply, trouble = self._send(url, query)
            if reply is not None and reply.status_code == 429:
                self._after_refusal(reply, next(refusals, None))
                continue
            if reply is not None:
                try:
                    if reply.status_code >= 500:
                        raise PassingFaultError(f"it answers with error {reply.status_code}")
                    return read(reply)
                except PassingFaultError as fault:
                    trouble = self.scrubbed(str(fault))
            if (seconds := next(faults, None)) is None:
                raise InputError(f"{self.label} is not working just now: {trouble}. {KEPT}")
            self._pause(max(seconds, min(_retry_after(reply), LONGEST_WAIT)), f"Trying again: {trouble}")

    def _send(self, url: str, query: Mapping[str, str]) -> tuple[requests.Response | None, str]:
        """Send one request. The errors of `requests` quote the URL with its key, so none is raised or chained."""
        try:
            return requests.get(url, params=query, timeout=_TIMEOUT, headers={"User-Agent": "windlab"}), ""
        except requests.RequestException as error:
            if isinstance(error, requests.ReadTimeout):
                return None, "it took too long to answer"
            if not isinstance(error, requests.ConnectionError) or re.search("aborted|timed out\\.$", str(error)):
                return None, "its reply broke off"
        raise InputError(
            f"Cannot reach {self.label} at {urlsplit(url).hostname}. Check the network and any proxy. {KEPT}"
        )

    def _after_refusal(self, reply: requests.Response, seconds: float | None) -> None:
        asked = _retry_after(reply)
        if seconds is None or asked > LONGEST_WAIT or re.search(r"(Hourly|Daily|Monthly) API", reply.text):
            when = f" It asks for a wait of {asked / 60:.0f} minutes." if asked > LONGEST_WAIT else ""
            raise InputError(f"{self.label}'s rate limit is used up: {self.reason(reply)}{when} {KEPT}")
        self._pause(asked or seconds, f"{self.label} asks for a pause")

    def _pause(self, seconds: float, why: str) -> None:
        until = time.monotonic() + seconds
        while (left := until - time.monotonic()) > 0:
            self.waiting(why)
            time.sleep(min(left, 0.25))

    def reason(self, reply: requests.Response) -> str:
        """The service's own words for an error, as a sentence."""
        try:
            body = reply.json()
            words = body.get("reason") or "; ".join(body.get("errors") or [body["error"]["message"]])
        except (ValueError, LookupError, TypeError, AttributeError):
            words = re.sub(_ERROR_AS_CSV, "", re.sub(r"<[^>]*>", " ", reply.text)).strip().strip('"')
        return (" ".join(self.scrubbed(str(words)).split())[:300].rstrip(".") or f"error {reply.status_code}") + "."

    def scrubbed(self, text: str) -> str:
        for secret in filter(None, self.secrets):
            for form in (secret, quote(secret, safe=""), quote_plus(secret)):
                text = re.sub(re.escape(form), "…", text, flags=re.IGNORECASE)
        return text


def _retry_after(reply: requests.Response | None) -> float:
    asked = "" if reply is None else reply.headers.get("Retry-After", "")
    return float(asked) if asked.isdecimal() else 0
