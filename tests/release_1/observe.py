"""What a user's program can see of windlab. `promised.json` holds what these functions gave at commit ab6d139.

That file is never recorded again: a later release that promises more gets a file of its own.
"""

import inspect
import json
from urllib.parse import parse_qs

import typer.main

import windlab
from tests.visits import visit
from windlab.cli import commands


def signature(function):
    return [[it.name, it.kind.name, repr(it.default)] for it in inspect.signature(function).parameters.values()]


def defaults(name):
    return getattr(windlab, name)().model_dump(mode="json")


def flags():
    """By command: each spelling of a flag, or each argument's position, with how it is given and its default."""
    found = {}
    for name, command in typer.main.get_command(commands()).commands.items():
        arguments = [it for it in command.params if it.param_type_name == "argument"]
        found[name] = {f"argument {at}": [it.required, it.nargs, it.default] for at, it in enumerate(arguments)}
        for option in command.params:
            if option not in arguments:
                found[name] |= dict.fromkeys(option.opts, (option.is_flag, option.multiple, option.default))
    return json.loads(json.dumps(found))


def key_paths(content, path=""):
    """Every key of a JSON value, as 'settings.lead' or 'by_lead[].nrmse'."""
    if isinstance(content, list):
        return {found for item in content for found in key_paths(item, f"{path}[]")}
    if isinstance(content, dict):
        return {found for key, it in content.items() for found in {f"{path}.{key}", *key_paths(it, f"{path}.{key}")}}
    return set()


def shown(link):
    """The scores on a page: its large numbers, or without any the cells of its first table that are numbers."""
    page, _, query = link.partition("?")
    app = visit(page, parse_qs(query))
    assert not app.warning and not app.error
    cells = [it.value for it in app.metric] or app.table[0].value.filter(like="NRMSE").to_numpy().ravel().tolist()
    return [float(cell.split()[0].rstrip("%")) for cell in cells]
