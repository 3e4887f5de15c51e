"""Which forecasts of a backtest are shown and scored. A cell is a row to issue at, and a column for the lead."""

import numpy as np

from windlab.arrays import Ints
from windlab.evaluation.schedule import Schedule
from windlab.evaluation.task import Task
from windlab.models.common.problem import Problem


def asked_cells(problem: Problem, task: Task) -> tuple[Ints, Ints]:
    """The rows and columns of the scored forecasts; for all of tomorrow, those that fall on it."""
    rows, columns = np.nonzero(problem.counted)
    if not (task.tomorrow and task.issue_at):
        return rows, columns
    days, which = np.unique(rows, return_inverse=True)
    wanted = Schedule.of(task.issue_at, problem.data).tomorrow(problem.data, days, problem.leads)
    return rows[wanted[which, columns]], columns[wanted[which, columns]]


def latest_cells(problem: Problem, task: Task) -> tuple[Ints, Ints]:
    """One forecast for each valid time, in order: the longest lead's; or on a daily schedule, the latest issued."""
    (rows, columns), leads = asked_cells(problem, task), np.array(problem.leads)
    if not task.issue_at:
        return rows[columns == len(leads) - 1], columns[columns == len(leads) - 1]
    latest = len(rows) - 1 - np.unique((rows + leads[columns])[::-1], return_index=True)[1]
    return rows[latest], columns[latest]


def scored_period(problem: Problem) -> str:
    """The days on which the first and the last scored forecast were issued: '2024-03-01 to 2024-03-31'."""
    first, last = problem.data.times[np.nonzero(problem.counted)[0][[0, -1]]]
    return f"{first:%Y-%m-%d} to {last:%Y-%m-%d}"
