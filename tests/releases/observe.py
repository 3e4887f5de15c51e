"""What a user's program can see of windlab. Each `release_N.json` holds what these functions gave at its `commit`.

Those files are never recorded again: a later release gets a file of its own, with only what it adds.
"""

import inspect
import json
import re
from functools import cache
from pathlib import Path
from urllib.parse import parse_qs

import typer.main

import windlab
from tests.visits import visit
from windlab.cli import commands

ROOT = Path(__file__).parents[2]
SAVED = ROOT / "tests" / "saved"
QUANTILES = ["q05", "q10", "q25", "q50", "q75", "q90", "q95"]
#: A value for each keyword that a function takes through its **options.
OPTIONS = {
    "target": "R80721",
    "variable": "speed",
    "start": "2014-01-02",
    "end": "2014-01-14",
    "step": "30min",
    "sites": ["R80721", "R80790"],
    "lead": 2,
    "folds": 2,
    "test_from": "2014-01-10",
    "inputs": windlab.Inputs(levels=2),
    "tuned": True,
}


@cache
def farm():
    return windlab.load("la-haute-borne")


@cache
def called(name, keywords):
    """What a public function gives on a small task, with these of the `OPTIONS`."""
    esn, options = windlab.ESN(units=20), {keyword: OPTIONS[keyword] for keyword in keywords}
    match name:
        case "free_run":
            return windlab.free_run("sine", windlab.FreeRun(units=40), seeds=1)
        case "study":
            return windlab.study(farm(), quick=True, **options)
        case "compare":
            return windlab.compare(farm(), [esn], **options)
        case "whatif":
            return windlab.whatif(farm(), windlab.Scenario(fail="R80790"), esn, **options)
        case "score":
            return windlab.score(farm(), called("backtest", keywords).forecasts, esn, **options)
    return getattr(windlab, name)(farm(), esn, **options)


def result(name):
    """An object whose members are documented: by its class if that is public, or else as 'whatif()'."""
    if name == "Dataset":
        return farm()
    function = {"Result": "backtest", "Forecaster": "fit"}.get(name, name.removesuffix("()"))
    return called(function, ("target", "variable", "start", "end", "step"))


def signature(name):
    """Of a function, such as 'fit', or of a result's method, such as 'whatif().costs'."""
    owner, _, member = name.rpartition(".")
    parameters = inspect.signature(getattr(result(owner) if owner else windlab, member)).parameters
    return [[parameter.name, parameter.kind.name, repr(parameter.default)] for parameter in parameters.values()]


def defaults(name):
    if name == "Regressor":
        from sklearn.linear_model import Ridge

        return windlab.Regressor(Ridge()).model_dump(mode="json", exclude={"estimator"})
    return getattr(windlab, name)().model_dump(mode="json")


@cache
def flags():
    """By command: each spelling of a flag, or each argument's position, with how it is given and its default."""
    found = {}
    for name, command in typer.main.get_command(commands()).commands.items():
        arguments = [given for given in command.params if given.param_type_name == "argument"]
        found[name] = {
            f"argument {at}": [argument.required, argument.nargs, argument.default]
            for at, argument in enumerate(arguments)
        }
        for option in command.params:
            if option not in arguments:
                found[name] |= dict.fromkeys(option.opts, (option.is_flag, option.multiple, option.default))
    return json.loads(json.dumps(found))


def key_paths(content, path=""):
    """Every key of a JSON value, as 'settings.lead' or 'by_lead[].nrmse'."""
    if isinstance(content, list):
        return {found for item in content for found in key_paths(item, f"{path}[]")}
    if isinstance(content, dict):
        return {
            found for key, item in content.items() for found in {f"{path}.{key}", *key_paths(item, f"{path}.{key}")}
        }
    return set()


def value_at(content, path):
    """A part of a JSON value, such as 'nrmse' or 'by_lead.0.nrmse'."""
    for key in path.split("."):
        content = content[int(key) if isinstance(content, list) else key]
    return content


def shown(link):
    """The scores on a page: its large numbers or words, or without any the NRMSEs of its first table."""
    page, _, query = link.partition("?")
    app = visit(page, parse_qs(query))
    assert not app.warning and not app.error
    cells = [metric.value for metric in app.metric]
    cells = cells or app.table[0].value.filter(like="NRMSE").to_numpy().ravel().tolist()
    return [float(cell.split()[0].rstrip("%+")) if re.match(r"[+-]?\d", cell) else cell for cell in cells]


@cache
def readings():
    return farm().to_frame()[:"2014-01-31"]


def known_at(time, forecaster):
    """The readings up to a time, and the weather forecast beyond it if the model needs one."""
    if not any(variable.startswith("forecast_") for _, variable in forecaster.needs["series"]):
        return readings()[:time]
    frame = readings().copy()
    frame.loc[frame.index > time, [key for key in frame if not key[1].startswith("forecast_")]] = float("nan")
    return frame


def predicted(forecaster):
    """From a windy hour, since a calm one would hide a change behind the bound at zero."""
    return forecaster.predict(known_at("2014-01-26 12:50", forecaster))


def updated(forecaster):
    return forecaster.update(known_at("2014-01-12 23:50", forecaster))


def fitted(model, settings, inputs, task):
    return windlab.fit(farm(), getattr(windlab, model)(**settings), inputs=windlab.Inputs(**inputs), **task)


def needs(forecaster):
    found = forecaster.needs
    return {"series": sorted(map(list, found["series"])), "rows": found["rows"], "step": found["step"].total_seconds()}
