"""Results shared between reruns and visitors. They are immutable, and keyed on the data's whole content."""

import streamlit as st

from windlab.data.dataset import Dataset
from windlab.evaluation.backtest import run
from windlab.evaluation.result import Result
from windlab.evaluation.task import Task
from windlab.features.inputs import Inputs
from windlab.models.base import Model


def backtest(data: Dataset, model: Model, task: Task, inputs: Inputs) -> Result:
    """`windlab.backtest`, remembered."""
    if not model.uses_inputs:
        inputs = Inputs()
    return _backtest(f"{data.digest} {data.name} {model!r} {task!r} {inputs!r}", data, model, task, inputs)


@st.cache_resource(max_entries=40, show_spinner=False)
def _backtest(key: str, _data: Dataset, _model: Model, _task: Task, _inputs: Inputs) -> Result:
    return run(_data, _model, _task, _inputs)
