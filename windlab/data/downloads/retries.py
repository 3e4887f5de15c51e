"""When a failed request is sent again, and after how long. urllib3's `Retry` keeps the count."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Self

from urllib3 import BaseHTTPResponse, Retry
from urllib3.exceptions import InvalidHeader, MaxRetryError, ProtocolError, ReadTimeoutError

TOO_MANY_REQUESTS = 429
BUSY_STATUSES = frozenset([TOO_MANY_REQUESTS, *range(500, 600)])
#: Waits double from the first to the longest, in seconds. The longest is the span of Open-Meteo's shortest limit.
_FIRST_WAIT, _LONGEST_WAIT = 2, 60
#: For a service that says that it is busy. The waits add up to five minutes, which outlasts most peaks of load.
_RETRIES_IF_BUSY = 9
#: For one that hangs up or never answers: two minutes of waits. It is less, as each try can itself take minutes.
_RETRIES_IF_SILENT = 6
#: For a reply that cannot be read: 14 seconds. A wrong address or a hotel's login page will not mend itself.
_RETRIES_IF_UNREADABLE = 3
#: The most that one request waits in all, whatever Retry-After asks. Others queue for a place's lock only this long.
MOST_SECONDS = 600
#: Open-Meteo's words for a limit that no short wait will lift.
_LONG_LIMIT = re.compile(rb"(Hourly|Daily|Monthly) API")

#: Called with the seconds to wait, and what went wrong.
Wait = Callable[[float, str], None]


class PassingFaultError(Exception):
    """A temporary failure: the request is worth retrying. Its text follows the service's name and a colon."""


class UnreadableError(PassingFaultError, ProtocolError):
    """A reply is cut short, or not in the documented form. `Retry` counts it among its `read` errors."""


class PatientRetry(Retry):
    """A `Retry` that leaves the waiting to `wait`, so that the user is told of it and can stop it."""

    def __init__(self, wait: Wait, waited: float = 0, **policy: Any) -> None:
        super().__init__(**policy)
        self._wait, self._waited = wait, waited

    def new(self, **changes: Any) -> Self:
        return super().new(wait=self._wait, waited=self._waited, **changes)

    def increment(self, *args: Any, **kwargs: Any) -> Self:
        """Give up at once if the service asks for a longer wait than there is time for."""
        response = kwargs.get("response")
        if response is not None:
            is_used_up = _LONG_LIMIT.search(response.read(decode_content=True, cache_content=True))
            if is_used_up or self._waited + seconds_asked(response) > MOST_SECONDS:
                raise MaxRetryError(kwargs["_pool"], "")
        return super().increment(*args, **kwargs)

    def sleep(self, response: BaseHTTPResponse | None = None) -> None:
        seconds = max(_FIRST_WAIT, self.get_backoff_time(), seconds_asked(response) if response else 0)
        self._waited += seconds
        last = self.history[-1]
        self._wait(seconds, f"it answers with error {last.status}" if last.status else in_words(last.error))


def for_requests(wait: Wait, retries: bool) -> PatientRetry:
    """For statuses and broken connections. A host that cannot be reached at all is not tried again."""
    return PatientRetry(
        wait,
        total=_RETRIES_IF_BUSY if retries else 0,
        read=_RETRIES_IF_SILENT,
        connect=0,
        other=0,
        status_forcelist=BUSY_STATUSES,
        raise_on_status=False,
        backoff_factor=_FIRST_WAIT,
        backoff_max=_LONGEST_WAIT,
    )


def for_contents(wait: Wait, retries: bool) -> PatientRetry:
    """For faults that urllib3 does not see: a reply that is unreadable, or whose text says that it is busy."""
    return for_requests(wait, retries).new(read=_RETRIES_IF_UNREADABLE, other=None)


def seconds_asked(response: BaseHTTPResponse) -> float:
    """What Retry-After asks for, as a span or as a date; 0 if it is missing or garbled."""
    with suppress(InvalidHeader):
        return Retry().get_retry_after(response) or 0
    return 0


def in_words(error: Exception | None) -> str:
    """urllib3's own words may quote the address with its key, so only a fault that windlab worded is repeated."""
    if isinstance(error, ReadTimeoutError):
        return "it took too long to answer"
    return str(error) if isinstance(error, PassingFaultError) else "its reply broke off"
