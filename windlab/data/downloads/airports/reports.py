"""A place's stored reports, one file a station, and bringing them up to date."""

import io
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import pandas as pd

from windlab.data.downloads.airports.choice import HISTORY
from windlab.data.downloads.airports.service import Airports, now
from windlab.data.downloads.order import Progress
from windlab.data.places import Station
from windlab.paths import write_whole

#: Reports come late or are corrected, so this much before a station's last one is asked for again.
_OVERLAP = pd.Timedelta("6h")
#: A station this far behind the others is asked for alone, so that their reports are not all fetched again.
_FAR_BEHIND = pd.Timedelta("3D")


def read_table(path: Path) -> pd.DataFrame | None:
    """None if the file is missing or damaged."""
    with suppress(OSError, ValueError):
        return pd.read_parquet(path)
    return None


def write_table(path: Path, table: pd.DataFrame) -> None:
    table.to_parquet(content := io.BytesIO())
    write_whole(path, content.getvalue())


def reports_file(folder: Path, station: Station) -> Path:
    return folder / f"{station.id}.parquet"


class StoredReports:
    """Each reply is added to the stations' files as it arrives, so a download that is stopped can go on later."""

    def __init__(self, folder: Path, base_url: str | None, progress: Progress) -> None:
        #: By each station's `id`.
        self.tables: dict[str, pd.DataFrame] = {}
        self.new_reports = 0
        self._folder, self._progress = folder, progress
        self._share, self._step = 0.0, ""
        self._service = Airports(base_url, self.tell_of_a_wait)

    def tell_of_a_wait(self, why: str) -> None:
        self._progress(self._share, f"{self._step}. {why}")

    def load(self, stations: Sequence[Station]) -> None:
        """Read each station's file. For one that has none, fetch the whole history."""
        steps = len(stations) + 1
        for done, station in enumerate(stations):
            self._share, self._step = done / steps, f"Station {done + 1} of {len(stations)}, {station.name}"
            if (stored := read_table(reports_file(self._folder, station))) is None:
                self._fetch([station], now() - HISTORY)
            else:
                self.tables[station.id] = stored
        self._share, self._step = len(stations) / steps, "The latest reports"

    def update(self, stations: Sequence[Station], expected: bool = False) -> list[Station]:
        """Go on from each one's last report, which also mends a long reply that stopped short without a sign.

        Returns those of which the service had nothing, not even that last report. If reports are `expected` of the
        stations that are up to date, a reply with none is a fault.
        """
        ends = {station: self._end(station) for station in stations}
        behind = [station for station in stations if max(ends.values()) - ends[station] > _FAR_BEHIND]
        up_to_date = [station for station in stations if station not in behind]
        unanswered = []
        for station in behind:
            unanswered += self._fetch([station], ends[station] - _OVERLAP)
        since = min(ends[station] for station in up_to_date) - _OVERLAP
        return unanswered + self._fetch(up_to_date, since, expected)

    def _end(self, station: Station) -> pd.Timestamp:
        times = self.tables[station.id]["valid"]
        return pd.Timestamp(times.max()) if len(times) else now() - HISTORY

    def _fetch(self, stations: Sequence[Station], since: pd.Timestamp, expected: bool = False) -> list[Station]:
        """Returns the stations that the reply lacks."""
        self._progress(self._share, self._step)
        reply = self._service.reports([station.current_id for station in stations], since, expected)
        for station in stations:
            old = self.tables.get(station.id, reply[:0])
            both = pd.concat([old, reply[reply["station"] == station.current_id]])
            table = both.drop_duplicates("valid", keep="last").sort_values("valid", ignore_index=True)
            self.tables[station.id] = table
            self.new_reports += len(table) - len(old)
            write_table(reports_file(self._folder, station), table)
        answered = set(reply["station"])
        return [station for station in stations if station.current_id not in answered]
