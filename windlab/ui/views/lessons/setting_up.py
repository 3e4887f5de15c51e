"""Beginning a lesson or one of its rounds, on the visitor's data if that suits it, and leaving it again."""

from collections.abc import Mapping

import pandas as pd
import streamlit as st

from windlab.data import dutch_grid
from windlab.data.dataset import Dataset
from windlab.data.grid import COMPASS
from windlab.evaluation.splits import target_variables, targets
from windlab.lessons.lesson import Lesson
from windlab.studies.neighbours.wind_sectors import direction_site
from windlab.ui.state import browser_memory, links, parameters, visitor
from windlab.ui.state.held_task import HeldTask
from windlab.ui.state.lesson_progress import LessonRun
from windlab.ui.state.selection import DEFAULT_SAMPLE, chosen_sites, current_data, has_readings, samples_at_hand
from windlab.ui.views.forecast import last_change

_LEAST_RECORD, _LEAST_ROWS, _LONGEST_STEP = pd.Timedelta(days=60), 2000, pd.Timedelta("1h")
#: The parameters that say which data and which site.
_WHERE = ("data", "file", "digest", "corrections", "target", "cells")


def begin(lesson: Lesson) -> None:
    """Set every choice for it. Go to its page next."""
    progress, query = browser_memory.lesson_progress(), links.as_query()
    if progress.run and "lesson" in query:  # straight from another lesson
        links.set_up(progress.run.own_settings, lesson.page)
        query = links.as_query()
    query.pop("lesson", None)
    progress.run = LessonRun(lesson.number, own_settings=query)
    where = {name: query[name] for name in _WHERE if name in query}
    links.set_up(where if _suits(lesson, current_data()) else {"data": [_sample_for(lesson)]}, lesson.page)
    visitor.choose(lesson=lesson.number)
    if lesson.rows:
        held = HeldTask(current_data())
        first = held.period.default[0]
        visitor.choose(period=(first, first + (lesson.rows * held.data.step).ceil("D").to_pytimedelta()))
    set_choices(lesson.start | lesson.rounds[0].start)


def set_choices(parameters_by_name: Mapping[str, str]) -> None:
    """The student did not make this change, so the page does not mark it as their last."""
    data = current_data()
    for name, text in parameters_by_name.items():
        visitor.choose(**{name: parameters.read(name, [text.format(target=chosen_sites(data)[0])], data)})
    if "ridge" in parameters_by_name:
        visitor.choose(readout="ridge")
    last_change.forget()


def leave(page: str) -> None:
    """Return to the settings that the visitor had before."""
    progress = browser_memory.lesson_progress()
    if progress.run:
        links.set_up(progress.run.own_settings, page)
    st.session_state["left_lesson"], progress.run = progress.run, None
    visitor.forget("lesson")
    last_change.forget()


def _suits(lesson: Lesson, data: Dataset) -> bool:
    if not targets(data) or data.step > _LONGEST_STEP:
        return False
    target, _, cells = chosen_sites(data)
    if len(data) < max(_LEAST_ROWS, _LEAST_RECORD // data.step) or target_variables(data, target) == ["direction"]:
        return False
    row = [cells[COMPASS.index(place)] for place in ("W", "C", "E")]
    has_a_row = row[1] == target and all(site and has_readings(data, site) for site in row)
    return lesson.needs != "grid" or (has_a_row and direction_site(data, target) is not None)


def _sample_for(lesson: Lesson) -> str:
    if dutch_grid.NAME in samples_at_hand():
        return dutch_grid.NAME
    return "simulated-grid" if lesson.needs == "grid" else DEFAULT_SAMPLE
