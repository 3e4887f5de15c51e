"""HeldTask: the Task that the visitor's choices make on one dataset, and the choices that it is made of."""

import datetime as dt
from dataclasses import dataclass

import pandas as pd

from windlab.data.dataset import Dataset
from windlab.data.total.members import PLANT, has_total
from windlab.data.variables import FORECAST, label
from windlab.errors import InputError
from windlab.evaluation.splits import default_folds, spelled_out, target_variables
from windlab.evaluation.task import Task
from windlab.evaluation.weather_use import run_delay
from windlab.features.held_back import turbines_of
from windlab.features.inputs import Inputs
from windlab.settings import Spec
from windlab.text import duration
from windlab.ui.state import opening, visitor
from windlab.ui.state.choice import Choice
from windlab.ui.state.opening import SLIDER_LEADS
from windlab.ui.state.selection import chosen_sites

USUAL_ISSUE = "11:00"
_LONGER_STEPS = tuple(pd.Timedelta(step) for step in ("1min", "10min", "30min", "1h", "3h"))
_DELAY_HOURS = (0, 1, 2, 3, 4, 5, 6, 8, 12, 24)
_TOTAL = Spec("Whole farm", "Forecast the summed power of all the turbines or farms.")
_PERIOD = Spec("Period", "The days to use, for training and testing together. Both ends are included.")


@dataclass(frozen=True)
class HeldTask:
    """Each choice is None where the data, or the page, has no use for it."""

    data: Dataset
    #: What the page can forecast beside speeds and power at every step. It leaves other choices as they are.
    with_direction: bool = False
    with_schedule: bool = False
    #: Whether it forecasts at one lead, and not at leads that it works out itself.
    with_lead: bool = True
    #: A page may have a lead or folds of its own, under another name and with another default.
    lead_name: str = "lead"
    usual_lead: int | None = None
    folds_name: str = "folds"
    usual_folds: int | None = None

    @property
    def task(self) -> Task:
        (start, end), step = self.period.value, self.step.value
        task = self.what.replace(start=start, end=end, folds=self.folds.value)
        task = task.replace(step=None if step == self.data.step else step, run_delay=self._chosen_run_delay)
        tomorrow = bool(self.tomorrow and self.tomorrow.value)
        issue_at = (self.issue_at and self.issue_at.value) or (USUAL_ISSUE if tomorrow else None)
        task = task.replace(issue_at=issue_at, tomorrow=tomorrow)
        return task.replace(lead=self.lead.value) if self.with_lead and not tomorrow else task

    @property
    def what(self) -> Task:
        """A variable at the target, or the whole farm's power. The sites come from the grid."""
        target, sites, cells = chosen_sites(self.data)
        if self._is_of_total:
            # With every cell picked it hears all its members, also those for which the grid has no room.
            hears_all = set(sites) >= set(filter(None, cells))
            members = spelled_out(self.data, Task(target=PLANT)).sites or ()
            target, sites = PLANT, members if hears_all else (*sites, PLANT)
        available = bool(self.available and self.available.value)
        return Task(target=target, variable=self.variable, sites=sites, available=available)

    @property
    def site(self) -> str:
        """The target on the grid."""
        return chosen_sites(self.data)[0]

    @property
    def variables(self) -> Choice:
        """What can be forecast here."""
        offered = [
            name for name in target_variables(self.data, self.site) if self.with_direction or name != "direction"
        ]
        if not offered:
            raise InputError(f"This page cannot forecast a direction, which is all that {self.site} has. Use Forecast.")
        labels = {name: "Direction" if name == "direction" else label(name) for name in offered}
        return Choice("variable", Task.spec("variable"), offered[0], labels)

    @property
    def variable_set_aside(self) -> str | None:
        """The visitor's variable, if it waits for another page or site. One that the data lacks is dropped."""
        chosen = visitor.choices().get("variable")
        is_elsewhere = chosen in self.data.variables() and not self.variables.allows(chosen)
        return chosen if is_elsewhere else None

    @property
    def variable(self) -> str:
        return str(self.variables.default if self.variable_set_aside else self.variables.value)

    @property
    def total(self) -> Choice | None:
        can_add_up = self.variable == "power" and has_total(self.data) and PLANT not in self.data.site_names
        return Choice("total", _TOTAL, False) if can_add_up else None

    @property
    def _is_of_total(self) -> bool:
        return bool((total := self.total) and total.value)

    @property
    def available(self) -> Choice | None:
        if self.variable != "power" or "power" in self.data.derived:
            return None
        can_tell = turbines_of(self.data, PLANT if self._is_of_total else self.site)
        return Choice("available", Task.spec("available"), False) if can_tell else None

    @property
    def period(self) -> Choice:
        fills_history = Choice.of(Inputs, "fill_history").value
        usual: tuple[dt.date, dt.date] = opening.period(self.data, self.site, self.variable, fills_history)
        return Choice("period", _PERIOD, usual)

    @property
    def step(self) -> Choice:
        return step_choice("step", self.data, self.data.step)

    @property
    def folds(self) -> Choice:
        (start, end), data = self.period.value, self.data
        rows = min(pd.Timedelta(end - start) + pd.Timedelta(days=1), len(data) * data.step) // self.step.value
        usual = min(self.usual_folds or opening.folds(data), default_folds(rows))
        return Choice(self.folds_name, Task.spec("folds"), usual)

    @property
    def lead(self) -> Choice:
        step = self.step.value
        about = f"How far ahead to forecast, in steps of {duration(step)}."
        spec = Spec(Task.spec("lead").label, about, low=1, high=SLIDER_LEADS)
        return Choice(self.lead_name, spec, self.usual_lead or opening.lead(self.data, step))

    @property
    def _has_schedule(self) -> bool:
        """It is offered where the data has weather forecasts, or a link asks for it."""
        has_weather = any(variable.startswith(FORECAST) for _, variable in self.data.readings)
        return self.with_schedule and bool(has_weather or {"issue_at", "tomorrow"} & visitor.choices().keys())

    @property
    def tomorrow(self) -> Choice | None:
        return Choice.of(Task, "tomorrow") if self._has_schedule else None

    @property
    def issue_at(self) -> Choice | None:
        return Choice("issue_at", Task.spec("issue_at"), "") if self._has_schedule else None

    @property
    def run_delay(self) -> Choice | None:
        if not self.data.runs:
            return None
        usual = str(Task(run_delay=run_delay(self.data, Task())).run_delay)
        delays = {f"{3600 * hours}s" for hours in _DELAY_HOURS} | {usual, self._chosen_run_delay or usual}
        labels = {delay: duration(pd.Timedelta(delay)) or "None" for delay in sorted(delays, key=pd.Timedelta)}
        return Choice("run_delay", Task.spec("run_delay"), usual, labels)

    @property
    def _chosen_run_delay(self) -> str | None:
        return visitor.choices().get("run_delay") if self.data.runs else None


def step_choice(name: str, data: Dataset, usual: pd.Timedelta | None) -> Choice:
    """The data's own step or a multiple of it: by default `usual`, if that is one."""
    steps = [data.step, *(step for step in _LONGER_STEPS if step > data.step and not step % data.step)]
    labels = {step: duration(step) for step in steps}
    return Choice(name, Task.spec("step"), usual if usual in steps else data.step, labels)
