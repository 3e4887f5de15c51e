"""A place's track record: every forecast from its latest report is logged, and scored as later reports arrive."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windlab.data import places
from windlab.data.dataset import Dataset
from windlab.data.variables import describe
from windlab.evaluation.forecast_table import USUAL_LEVELS
from windlab.forecaster.forecast import Forecast
from windlab.forecaster.forecast_log import append_to_log, log_rows
from windlab.text import amount, counted, when

#: With fewer issue times than this, luck decides who is ahead.
_FEW = 20


def log_forecast(made: Forecast) -> None:
    """Only one from the end of a place's record is logged, and the first for each time and lead stands."""
    data, task = made.experiment.data, made.experiment.task
    if not (place := places.place_of(data)):
        return
    observed = data.series(made.experiment.target, made.experiment.variable)
    from_the_end = np.isnan(observed[data.row_at(made.issue_time) + 1 :]).all()
    if from_the_end and made.trained.data.step == data.step and not task.issue_at:
        append_to_log(place.folder / places.LOG, log_rows(made.issued, USUAL_LEVELS), made.experiment.data.layouts)


@dataclass(frozen=True, eq=False)
class PlaceRecord:
    data: Dataset
    variable: str
    #: The log's rows for one series, with what was `observed` where that has arrived.
    rows: pd.DataFrame

    @classmethod
    def of(cls, data: Dataset, site: str, variable: str) -> "PlaceRecord | None":
        place = places.place_of(data)
        with suppress(OSError, ValueError, KeyError):
            if place:
                log = pd.read_csv(
                    place.folder / places.LOG, parse_dates=["issue_time", "valid_time"], dtype={"site": str}
                )
                rows, readings = log[(log["site"] == site) & (log["variable"] == variable)], data.series(site, variable)
                return cls(
                    data, variable, rows.assign(observed=rows["valid_time"].map(pd.Series(readings, data.times)))
                )
        return None

    @property
    def scored(self) -> pd.DataFrame:
        return self.rows.dropna(subset="observed")

    @property
    def latest(self) -> pd.DataFrame:
        """The forecast that is worth a look: the newest of those with the most outcomes."""
        counts = self.scored.groupby("issue_time").size()[::-1].clip(upper=6)
        return self.rows[self.rows["issue_time"] == counts.idxmax()].sort_values("lead")

    def sentence(self) -> str:
        if (rows := self.scored).empty:
            return "This forecast is now on record. Get the latest reports in an hour or more, and see how it went."
        observed, unit, issues = (
            rows["observed"].to_numpy(),
            self.data.unit(self.variable),
            rows["issue_time"].nunique(),
        )
        ours, theirs = (
            amount(float(np.abs(describe(self.variable).difference(rows[name].to_numpy(), observed)).mean()), unit)
            for name in ("forecast", "persistence")
        )
        span = 360 if self.variable == "direction" else 1e9
        held = ((rows["observed"] - rows["q05"]) % span <= (rows["q95"] - rows["q05"]) % span).mean()
        return (
            f"{counted(issues, 'forecast')} that {'was' if issues == 1 else 'were'} made here can be checked, on "
            f"{counted(len(rows), 'hour')}. The mean error was {ours}, against persistence's {theirs}, and the 90% "
            "band "
            f"held {held:.0%}.{when(issues < _FEW, ' With so few, luck plays a large part.')}"
        )
