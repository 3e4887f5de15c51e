"""What to forecast and over which period, as the user states it."""

from collections.abc import Iterable
from typing import Annotated, Any, Self

import pandas as pd
from pydantic import AfterValidator, BeforeValidator, model_validator

from windlab.data.total.members import is_total
from windlab.data.variables import TARGETS, label
from windlab.evaluation.leads import LONGEST_LEAD, checked_lead_times, in_steps, lead_steps, lead_times
from windlab.evaluation.schedule import clock_time
from windlab.hints import hint
from windlab.settings import Moment, Names, Settings, Span, setting

_MOST_LEVELS = 200


def _levels(value: object) -> object:
    """Ascending, without repeats. One number, a list, or '0.1,0.5,0.9' from a command line."""
    if value is None:
        return None
    given: Any = value.split(",") if isinstance(value, str) else value if isinstance(value, Iterable) else [value]
    try:
        levels = tuple(sorted({round(float(level), 6) for level in given}))
    except (TypeError, ValueError):
        levels = ()
    if not levels or len(levels) > _MOST_LEVELS:
        raise ValueError(f"must be from 1 to {_MOST_LEVELS} fractions, like 0.1,0.5,0.9; got {value!r}")
    return levels


def _delay(value: Any) -> str | None:
    if value is None:
        return None
    try:
        span = pd.Timedelta(value)
    except (ValueError, TypeError):
        span = pd.Timedelta(-1)
    if not pd.Timedelta(0) <= span <= pd.Timedelta(days=30) or pd.Timedelta(0) < span < pd.Timedelta("1s"):
        raise ValueError(f"must be a length of time like 6h, up to 30 days; got {value!r}")
    return f"{span.total_seconds():.0f}s"


class Task(Settings):
    """The keyword arguments of `windlab.backtest`. None means: choose sensibly for the data."""

    target: str | None = setting(None, "Target", "The site to forecast, or 'total' for the summed power of all.")
    variable: str | None = setting(
        None,
        "Variable to forecast",
        "The mean wind, the power that the site produces, the highest gust, or the direction.",
        choices={name: label(name) for name in TARGETS},
    )
    sites: Names | None = setting(
        None,
        "Input sites",
        "The sites that the model sees: 'all', or names. By default the target and 8 nearest, or a total's members.",
    )
    members: Names | None = setting(
        None, "Members", "For the target 'total', the sites to add up. By default, all that have power."
    )
    lead: Annotated[tuple[int, ...], BeforeValidator(lead_steps)] = setting(
        (1,),
        "Lead",
        "How far ahead to forecast, in time steps or as a time such as 3h; or 'tomorrow', for a daily forecast.",
        low=1,
        high=LONGEST_LEAD,
        step=1,
    )
    start: Moment = setting(None, "Start", "The first day of data to use.")
    end: Moment = setting(None, "End", "The last day of data to use, included.")
    step: Span = setting(
        None, "Time step", "Average the data to this step first. Each average is stamped with the end of its interval."
    )
    folds: int | None = setting(
        None,
        "Folds",
        "The period is cut into this many blocks. Each but the first is forecast by a model trained on those before.",
        low=2,
        high=60,
        step=1,
    )
    test_from: Moment = setting(None, "Test from", "In place of folds: train before this date, and test from it on.")
    quantiles: Annotated[tuple[float, ...] | None, BeforeValidator(_levels)] = setting(
        None,
        "Quantiles",
        "The levels of the quantiles in a table of forecasts. By default 0.05, 0.1, 0.25, 0.5, 0.75, 0.9 and 0.95.",
        low=0.001,
        high=0.999,
    )

    run_delay: Annotated[str | None, BeforeValidator(_delay)] = setting(
        None,
        "Run delay",
        "How long after its time stamp a weather run can be used. By default 6h, or 0 if that is its publication.",
    )
    issue_at: Annotated[str | None, BeforeValidator(clock_time)] = setting(
        None, "Issue at", "Forecast once a day, at this time: 11:00, or '11:00 Europe/Paris' for a zone's own clock."
    )
    tomorrow: bool = setting(False, "All of tomorrow", "In place of leads: every time step of the day after the issue.")
    available: bool = setting(
        False, "Available power", "Forecast the power that the wind allows: leave out standstill and curtailment."
    )

    #: A `lead` that was given as a time waits here, until `on_steps` turns it into steps.
    lead_times: Annotated[str | None, AfterValidator(checked_lead_times)] = setting(None, "Lead", "Such as 3h.")

    @model_validator(mode="before")
    @classmethod
    def _lead_in_other_words(cls, values: Any) -> Any:
        if "lead" not in values:
            return values
        lead, others = values["lead"], {name: values[name] for name in values.keys() - {"lead", "lead_times"}}
        if isinstance(lead, str) and lead.strip().lower() == "tomorrow":
            return others | {"tomorrow": True}
        if times := lead_times(lead):
            return others | {"lead_times": times}
        return others if lead is None else others | {"lead": lead}

    @model_validator(mode="after")
    def _one_way_to_split(self) -> Self:
        if self.folds is not None and self.test_from is not None:
            raise ValueError("Give either a number of folds or a date to test from, not both.")
        if self.available and self.variable not in (None, "power"):
            raise ValueError(f"Only power can be available {hint('available', True)}, and not the {self.variable}.")
        if self.members is not None and not is_total(self.target):
            raise ValueError(f"Members are the sites of a total. Make that the target {hint('target', 'total')}.")
        if self.tomorrow and not self.issue_at:
            raise ValueError(f"All of tomorrow needs the time at which it is forecast {hint('issue_at', '11:00')}.")
        return self

    @property
    def states_leads(self) -> bool:
        """Whether the user gave a lead. If not, each question takes the leads that suit it."""
        return "lead" in self.model_fields_set or self.lead_times is not None or self.tomorrow

    def on_steps(self, own_step: pd.Timedelta) -> Self:
        """With any lead that was given as a time counted in steps: the task's, or else the data's `own_step`."""
        if self.lead_times is None:
            return self
        return self.replace(lead=in_steps(self.lead_times, pd.Timedelta(self.step or own_step)))
