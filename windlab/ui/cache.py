"""Results shared between reruns and visitors. They are immutable, and keyed on the data's whole content."""

import streamlit as st

from windlab.data.dataset import Dataset
from windlab.evaluation.result import Result, solve
from windlab.evaluation.splits import pose
from windlab.evaluation.task import Task
from windlab.features.inputs import Inputs
from windlab.models.analog import Analog, Attractor
from windlab.models.base import Model, Problem


def backtest(data: Dataset, model: Model, task: Task, inputs: Inputs) -> Result:
    """`windlab.backtest`, remembered."""
    inputs = Inputs(**model.relevant(inputs))
    return _result(f"{_key(data, task, inputs)} {model!r}", model, task, problem(data, task, inputs))


def problem(data: Dataset, task: Task, inputs: Inputs) -> Problem:
    """The same object each time, so that what is worked out from it is shared too."""
    return _problem(_key(data, task, inputs), data, task, inputs)


def _key(data: Dataset, task: Task, inputs: Inputs) -> str:
    return f"{data.digest} {data.name} {task!r} {inputs!r}"


def attractor(result: Result) -> Attractor:
    """The attractor behind an analog result's last split."""
    posed, model = result.problem, result.model
    assert isinstance(model, Analog)
    return _attractor(f"{posed.data.digest} {result.task!r} {model!r}", model, posed)


@st.cache_resource(max_entries=8, show_spinner=False)
def _attractor(key: str, _model: Analog, _problem: Problem) -> Attractor:
    return _model.attractor(_problem, _problem.splits[-1])


def performance_index(result: Result, model: Model) -> float:
    """Another model's index on the result's problem. Only the number is kept."""
    return _index(f"{result.problem.data.digest} {result.task!r} {model!r}", result, model)


@st.cache_resource(max_entries=1000, show_spinner=False)
def _index(key: str, _result: Result, _model: Model) -> float:
    return _result.against(_model).performance_index


@st.cache_resource(max_entries=20, show_spinner=False)
def _problem(key: str, _data: Dataset, _task: Task, _inputs: Inputs) -> Problem:
    return pose(_data, _task, _inputs)


@st.cache_resource(max_entries=40, show_spinner=False)
def _result(key: str, _model: Model, _task: Task, _problem: Problem) -> Result:
    return solve(_model, _task, _problem)
