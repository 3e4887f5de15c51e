"""Arrays and times in the forms that the browser's components read."""

import base64
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from windlab.data.dataset import Dataset

#: One component's data, as JSON.
Scene = dict[str, Any]


def packed(values: ArrayLike) -> str:
    """An array as float32 in base 64, row by row. Unlike JSON, that can hold NaN."""
    return base64.b64encode(np.asarray(values, dtype="<f4").tobytes()).decode()


def clock(data: Dataset) -> dict[str, float]:
    """The first row's time and the time step, in milliseconds."""
    return {"start": 1000 * data.start.timestamp(), "step": data.step / pd.Timedelta("1ms")}
