"""Every parameter of a page's address, in one table.

A parameter has the name of the choice that it sets.
"""

import datetime as dt
import json
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import pandas as pd

from windlab.data.dataset import Dataset
from windlab.data.grid import COMPASS
from windlab.errors import InputError
from windlab.evaluation.splits import targets
from windlab.evaluation.task import Task
from windlab.features.column import FEATURES
from windlab.features.inputs import Inputs
from windlab.features.wavelets import MOST_LEVELS, band_names
from windlab.market.market import Market
from windlab.models.analog import Analog
from windlab.models.clustered import Clustered
from windlab.models.ensemble import Ensemble
from windlab.models.esn import ESN
from windlab.models.listed import MODELS
from windlab.settings import Settings, unknown
from windlab.studies.feature_selection.design import Plan
from windlab.studies.free_run.settings import FreeRun
from windlab.studies.what_if.events import Event
from windlab.studies.what_if.scenario import Scenario
from windlab.ui.state.visitor import BAND_SCALE, CLUSTERED, DRIVEN, FREE_RUN, SITE_SCALE, choices

MOST_SCENARIOS = 8
#: A query: each name's values, since a name may be repeated.
Query = Mapping[str, Sequence[str]]
#: Turns a parameter's values into a choice, or raises ValueError. What only a page can judge, its control checks.
_Reader = Callable[[Sequence[str], Dataset], Any]


def _one(read: Callable[[str], Any]) -> _Reader:
    return lambda texts, data: read(texts[-1])


def _setting(owner: type[Settings], name: str, **context: Any) -> _Reader:
    return _one(lambda text: getattr(owner(**context | {name: text}), name))


def _whole_number(text: str) -> int:
    if not text.isdecimal() or len(text) > 9:
        raise InputError("It must be a whole number.")
    return int(text)


def _switch(text: str) -> bool:
    if text.lower() not in ("true", "false"):
        raise InputError("It must be true or false.")
    return text.lower() == "true"


def _time(text: str) -> dt.datetime:
    return pd.Timestamp(str(Task(start=text).start)).to_pydatetime()


def _step(text: str) -> pd.Timedelta:
    return pd.Timedelta(str(Task(step=text).step))


def _lead(texts: Sequence[str], data: Dataset) -> int:
    """Parse one lead, in steps or as a time."""
    lead, *others = Task(lead=texts[-1], step=choices().get("step")).on_steps(data.step).lead
    if others or texts[-1].strip().lower() == "tomorrow":
        raise InputError("It must be one lead, such as 6 or 3h.")
    return lead


def _among(kind: str, names: Sequence[str], known: Collection[str]) -> tuple[str, ...]:
    for name in names:
        if name not in known:
            raise InputError(unknown(kind, name, list(known)))
    return tuple(names)


def _models(text: str) -> tuple[str, ...]:
    return _among("model", list(filter(None, text.split(","))), MODELS)


def _sites(texts: Sequence[str], data: Dataset) -> tuple[str, ...]:
    """Parse site names: a repeated parameter, since a name may hold a comma; or a list, where none does."""
    names = [name for text in texts for name in ([text] if text in data.site_names else text.split(",")) if name]
    names = [data.aliases.get(name, name) for name in names]
    return tuple(data.site_names) if names == ["all"] else _among("site", names, data.site_names)


def _cells(texts: Sequence[str], data: Dataset) -> tuple[str, ...]:
    """Parse a repeated parameter: the site in each of the grid's cells, or nothing."""
    names = _among("site", list(filter(None, texts)), data.site_names)
    if len(texts) != len(COMPASS) or len(set(names)) < len(names):
        raise InputError("It must be given nine times, with no site twice.")
    return tuple(texts)


def _scenarios(texts: Sequence[str], data: Dataset) -> tuple[Scenario, ...]:
    """Parse a repeated parameter: each value is a scenario's settings as JSON."""
    try:
        return tuple(Scenario(**json.loads(text)) for text in texts[:MOST_SCENARIOS])
    except (TypeError, RecursionError):
        raise ValueError from None


def _corrections(text: str) -> dict[str, Any]:
    """Parse those for the price files, as JSON."""
    try:
        return dict(json.loads(text))
    except (TypeError, RecursionError):
        raise ValueError from None


def _period(texts: Sequence[str], data: Dataset) -> tuple[dt.date, dt.date]:
    """Parse 'FIRST,LAST'. An end that is left empty is the record's own."""
    first, comma, last = texts[-1].partition(",")
    start, end = _time(first or str(data.start)).date(), _time(last or str(data.end)).date()
    if not comma or not data.start.date() <= start <= end <= data.end.date():
        raise InputError(f"It must be two days in order, within {data.start:%Y-%m-%d},{data.end:%Y-%m-%d}.")
    return start, end


#: Settings of `Inputs` and of `Clustered` that no page has a control for.
_NO_CONTROL = {"band_variables", "delays", "validate_weather", "units", "spectral_radius"}
_SCALES = {"site_scales", "band_scales", "input_scales"}
_TABS = ("forecast", "reservoir", "study", "attractor", "ensemble", "clusters", "compare", "trial", "whatif")
_READERS: dict[str, _Reader] = {
    # What to forecast
    "target": lambda texts, data: _among("target", [data.aliases.get(texts[-1], texts[-1])], targets(data))[0],
    "cells": _cells,
    "sites": _sites,
    "period": _period,
    "lead": _lead,
    **{name: _setting(Task, name) for name in ("variable", "run_delay", "issue_at")},
    **dict.fromkeys(("tomorrow", "wider_ring", "available"), _one(_switch)),
    **dict.fromkeys(("folds", "compare_folds"), _setting(Task, "folds")),
    **dict.fromkeys(("step", "analog_step"), _one(_step)),
    **dict.fromkeys(("test_from", "day_ahead_from", "hidden_from"), _one(lambda text: _time(text).date())),
    **dict.fromkeys(("moment", "now", "crossing_time", "fan_time", "why_time"), _one(_time)),
    # The models and their inputs
    **{name: _setting(Inputs, name, levels=MOST_LEVELS) for name in Inputs.model_fields if name not in _NO_CONTROL},
    **{name: _setting(Ensemble, name) for name in Ensemble.model_fields if name not in _SCALES},
    **{name: _setting(Analog, name) for name in Analog.model_fields},
    **{
        CLUSTERED + name: _setting(Clustered, name, levels=MOST_LEVELS)
        for name in Clustered.model_fields
        if name not in _NO_CONTROL
    },
    **{FREE_RUN + name: _setting(FreeRun, name) for name in FreeRun.model_fields},
    **{DRIVEN + name: _setting(ESN, name) for name in ("spectral_radius", "leak_rate", "input_scale", "units")},
    "tuning": _setting(Plan, "tuning"),
    **dict.fromkeys(("models", "more_models"), _one(_models)),
    # What if
    **dict.fromkeys(("scenario", "also"), _scenarios),
    **dict.fromkeys(("happens", "sensor", "loss"), _one(str)),
    "amount": _one(float),
    "headline": _one(_whole_number),
    **{name: _setting(Market, name) for name in Market.model_fields},
    "prices": lambda texts, data: tuple(filter(None, texts)),
    "read_prices": _one(_corrections),
    **{f"event_{name}": _setting(Event, name) for name in Event.model_fields},
    # What a page shows
    **dict.fromkeys(("analog_sites", "whole_plant", "total"), _one(_switch)),
    **dict.fromkeys(
        ("wavelets_lead", "hours", "bands_now", "month", "axis_x", "axis_y", "axis_z"), _one(_whole_number)
    ),
    **dict.fromkeys(("lesson", *(f"{page}_tab" for page in _TABS)), _one(_whole_number)),
    **dict.fromkeys(("system", "view", "colouring", "ensemble_task", "error_view", "series", "band"), _one(str)),
    **dict.fromkeys(("study_size", "study_arm", "study_variable", "study_group", "tests_arm"), _one(str)),
    **dict.fromkeys(("section", "compare_lead", "duel_inputs", "wind", "crossing", "signal", "portrait_of"), _one(str)),
    **dict.fromkeys(("picture_of", "network_view", "spread_step", "ask", "missing", "costs_by"), _one(str)),
    **dict.fromkeys(("ask_size", "ask_hours", "ask_gust", "ask_height", "ask_measured", "ask_shear"), _one(float)),
    "sensor_noise": _one(_whole_number),
    "miss": _one(str),
    **dict.fromkeys(("stretch", "tolerance"), _one(float)),
}


def in_links(name: str) -> bool:
    return name in _READERS or name.startswith((SITE_SCALE, BAND_SCALE))


def read(name: str, texts: Sequence[str], data: Dataset) -> Any:
    """One parameter's choice, or an InputError that says what is wrong with it."""
    for prefix, kind, known in (
        (SITE_SCALE, "site", data.site_names),
        (BAND_SCALE, "band or feature", [*FEATURES, *band_names(MOST_LEVELS)]),
    ):
        if name.startswith(prefix):
            (key,) = _among(kind, [name.removeprefix(prefix)], known)
            return ESN(site_scales={key: texts[-1]}).site_scales[0][1]
    if name not in _READERS:
        raise InputError(unknown("such setting as", name, list(_READERS)).split(" Choose from")[0])
    try:
        return _READERS[name](texts, data)
    except InputError:
        raise
    except (ValueError, OverflowError):
        raise InputError("It cannot be read.") from None


def written(name: str, value: Any) -> list[str]:
    """A choice as its parameter's values."""
    if name in ("sites", "cells", "prices"):
        return list(value) or [""]
    if name == "read_prices":
        return [json.dumps(value)]
    if name in ("scenario", "also"):
        return [scenario.model_dump_json(exclude_defaults=True) for scenario in value]
    if name == "own_curve":
        return ["|".join(f"{speed!r}:{power!r}" for speed, power in value)]
    if isinstance(value, tuple):
        return [",".join(written(name, item)[0] for item in value)]
    if isinstance(value, pd.Timedelta):
        seconds = round(value.total_seconds())
        return [f"{seconds}s" if seconds % 60 else f"{seconds // 60}min"]
    if isinstance(value, dt.date):
        return [value.isoformat()]
    return [str(value).lower() if isinstance(value, bool) else str(value)]
